import numpy as np
import pandas as pd
import pytest

from maintplan.reliability.errors import InputError
from maintplan.reliability.fitting import fit
from maintplan.reliability.history import History
from maintplan.reliability.models import PowerLaw
from support.histories import fit_one, history_of, mixed_fleet, walk

TIMES = [2, 5, 7, 8, 9]


def fit_rows(*rows):
    return fit(History(pd.DataFrame(rows, columns=["unit", "component", "time", "event"])))


def test_late_entry_retirement_and_units_that_never_failed_count():
    found = fit_one(history_of(A={"failure": TIMES, "end": 10}, B={"start": 4, "end": 6}, C={"end": 8}))
    assert (found.units, found.exposure) == (3, 20)
    assert found.estimates["constant", "mle"].model == PowerLaw(5 / 20, 1)


def test_a_unit_is_watched_until_its_last_event_of_any_component():
    fits = fit_rows(("A", "door", 4, "failure"), ("A", "pump", 9, "failure"), ("B", "pump", 6, "failure"))
    assert (fits["door"].units, fits["door"].exposure) == (2, 15)


def test_a_components_own_window_beats_its_units():
    fits = fit_rows(("A", "", 10, "end"), ("A", "door", 3, "start"), ("A", "pump", 6, "end"))
    assert (fits["door"].exposure, fits["pump"].exposure) == (7, 6)


def test_a_unit_with_windows_only_for_other_components_does_not_have_this_one():
    fits = fit_rows(("A", "door", 10, "end"), ("B", "pump", 6, "end"))
    assert (fits["door"].units, fits["door"].exposure) == (1, 10)


def test_a_window_that_runs_backwards_is_refused():
    with pytest.raises(InputError, match="'A' ends at 2, before its start at 5"):
        fit_rows(("A", "", 5, "start"), ("A", "door", 2, "end"))


def test_events_outside_the_window_are_left_out_aloud():
    found = fit_one(history_of(A={"start": 3, "failure": TIMES, "end": 8, "replacement": 9}))
    assert found.failures == 3
    assert "2 failures" in found.warnings[0]
    assert "1 job" in found.warnings[1]
    assert found.present_age("A") == 8


def test_a_failure_at_age_zero_is_kept_half_a_step_later():
    at_zero, moved = (fit_one(history_of(A={"failure": [first, *TIMES], "end": 10})) for first in (0, 0.5))
    assert at_zero.to_dict()["power_law"] == moved.to_dict()["power_law"]
    assert "0.5 later" in at_zero.warnings[0]


def test_a_failure_comes_before_the_replacement_at_the_same_time():
    found = fit_one(history_of(A={"replacement": [4, 9], "failure": [4, 9], "end": 10}))
    assert found.mean_cumulative()["age"].tolist() == [4, 5]
    assert found.present_age("A") == 1


def test_work_before_the_log_starts_sets_the_age_at_entry():
    found = fit_one(history_of(A={"replacement": 10, "maintenance": 14, "start": 15, "end": 20}), 0.5)
    assert (found.exposure, found.oldest_age, found.present_age("A")) == (5, 8, 8)
    assert found.present_age("A", age_factor=0) == 6
    with pytest.raises(InputError, match=r"no unit 'B'\. It has: A"):
        found.present_age("B")


def test_a_log_that_starts_mid_life_states_what_it_assumes_of_earlier_work():
    found = fit_one(history_of(A={"start": 1, "failure": TIMES, "replacement": 6, "end": 10}))
    assert any("mid-life" in warning for warning in found.warnings)


@pytest.mark.parametrize("age_factor", [0, 0.4, 1])
def test_ages_agree_with_a_walk_through_the_log(age_factor):
    history = mixed_fleet(PowerLaw(0.01, 1.7), 1, units=6, maintenance_every=3, replacement_every=45)
    spans, ages, final = walk(history, age_factor)
    found = fit_one(history, age_factor)
    assert found.present_ages() == pytest.approx(final)
    assert found.oldest_age == pytest.approx(spans.max())
    curve = found.mean_cumulative()
    at_risk = [((spans[:, 0] < age) & (age <= spans[:, 1])).sum() for age in ages]
    assert curve["age"].tolist() == pytest.approx(ages)
    assert curve["mean"].tolist() == pytest.approx(np.cumsum(1 / np.array(at_risk)))


def test_the_order_of_rows_does_not_matter():
    history = mixed_fleet(PowerLaw(0.01, 1.7), 2, maintenance_every=9, replacement_every=45)
    shuffled = History(history.events.astype({"unit": str}).sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(fit_one(history, 0.5).parameters(), fit_one(shuffled, 0.5).parameters())


def test_a_long_mean_cumulative_function_is_thinned_without_changing_its_values():
    found = fit_one(mixed_fleet(PowerLaw(0.01, 1.7), 3))
    whole, thinned = found.mean_cumulative(), found.mean_cumulative(max_points=7)
    assert len(thinned) == 7
    assert thinned["age"].iloc[-1] == whole["age"].iloc[-1]
    np.testing.assert_allclose(thinned, whole[whole["age"].isin(thinned["age"])])


def test_one_unit_gets_a_poisson_band():
    curve = fit_one(history_of(A={"failure": TIMES})).mean_cumulative()
    assert curve["standard_error"].tolist() == pytest.approx(np.sqrt([1, 2, 3, 4, 5]))


def test_the_expected_curve_skips_ages_nobody_was_observed_at():
    found = fit_one(history_of(A={"start": 1, "failure": 2, "end": 3}, B={"start": 5, "end": 6}))
    expected = found.expected_cumulative([0, 2, 4, 6, 7], PowerLaw(1, 2))
    assert expected.tolist() == [0, 4 - 1, 9 - 1, 8 + 36 - 25, 8 + 49 - 25]

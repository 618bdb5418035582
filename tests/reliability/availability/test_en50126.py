import math

import numpy as np
import pandas as pd
import pytest

from maintplan import availability
from maintplan.reliability.errors import InfeasibleError, InputError
from maintplan.reliability.history import History
from support.availability_cases import assert_outputs, cases

NAMES = {
    "S": "distance",
    "R": "failure_rate",
    "MDT": "down_days",
    "MUT": "mean_up_time",
    "MDT_cm": "corrective",
    "MDT_pm": "preventive",
    "MDT_log": "logistic",
    "mut_over_mdt": "ratios",
}
CALLS = {
    "en50126_distance": availability.distance_availability,
    "en50126_inverse": availability.distance_limits,
    "en50126_types": availability.availability_types,
    "en50126_fleet": availability.fleet_ratio,
    "en50126_series": availability.series_availability,
}
LOG = [
    ("A", "door", 10, "failure", 12),
    ("A", "brake", 30, "failure", 36),
    ("A", "brake", 50, "maintenance", 24),
    ("A", "", 100, "end", None),
    ("B", "", 50, "start", None),
    ("B", "door", 70, "replacement", 48),
    ("B", "", 100, "end", None),
    ("C", "", 100, "end", None),
]


def history(rows, clock="days"):
    return History(pd.DataFrame(rows, columns=["unit", "component", "time", "event", "downtime"]), clock)


@cases(*CALLS)
def test_reference_cases(case):
    inputs = {NAMES.get(name, name): value for name, value in case["inputs"].items()}
    document = CALLS[case["model"]](**inputs).to_dict()
    assert_outputs(document, case["outputs"])
    for name, printed in case.get("published", {}).items():
        assert document[name] < 0.02 if printed == "near zero" else round(document[name], 3) == printed


@pytest.mark.parametrize("planned", [False, True])
@pytest.mark.parametrize("unknown", ["distance", "failure_rate", "down_days"])
def test_each_limit_gives_the_target(unknown, planned):
    given = {"distance": 1.7, "failure_rate": 4, "down_days": 2.5, "planned": planned}
    del given[unknown]
    limit = getattr(availability.distance_limits(target=0.93, **given), f"max_{unknown}")
    assert availability.distance_availability(**given, **{unknown: limit}).availability == pytest.approx(0.93)


def test_more_down_time_than_the_year_holds():
    given = {"distance": 2, "failure_rate": 31, "down_days": 6}
    with pytest.raises(InputError, match="372 days of down time, more than the year holds"):
        availability.distance_availability(**given)
    assert availability.distance_availability(**given, planned=True).availability == pytest.approx(365 / 737)


def test_no_failures():
    document = availability.distance_availability(distance=2, failure_rate=0, down_days=6).to_dict()
    assert (document["availability"], document["mean_up_time"]) == (1, None)


@pytest.mark.parametrize(
    ("model", "inputs", "error"),
    [
        ("distance", {"distance": 2, "failure_rate": -3, "down_days": 6}, InputError),
        ("inverse", {"target": 0.9, "distance": 2}, InputError),
        ("inverse", {"target": 1, "distance": 2, "down_days": 6}, InfeasibleError),
        ("types", {"mean_up_time": 0, "corrective": 1}, InputError),
        ("fleet", {"total": 10, "in_maintenance": 11}, InputError),
        ("series", {"ratios": []}, InputError),
    ],
)
def test_refusals(model, inputs, error):
    with pytest.raises(error):
        CALLS[f"en50126_{model}"](**inputs)


def test_a_log_worked_by_hand():
    result = availability.log_availability(history(LOG), logistic_hours=6)
    up = 250 * 24 - 48 - 72 - 12
    expected = {"inherent": up / (up + 48), "technical": up / (up + 120), "operational": up / 6000}
    expected |= {"mean_up_time": up / 2, "corrective": 24, "mean_in_maintenance": 84 / 2400 + 48 / 1200}
    assert_outputs(result.to_dict(), expected)
    assert result.by_unit["operational"].tolist() == pytest.approx([1 - 84 / 2400, 0.96, 1])
    assert result.notes == ()


def test_a_simulated_log_gives_back_its_mean_times():
    rng = np.random.default_rng(3)
    up, down = rng.exponential(500, 20_000), rng.gamma(2, 20, 20_000)
    times = np.cumsum(up + down) - down
    log = History(pd.DataFrame({"time": times, "downtime": down}), "calendar hours")
    expected = availability.availability_types(mean_up_time=500, corrective=40).inherent
    assert availability.log_availability(log).inherent == pytest.approx(expected, abs=0.002)


def test_a_log_says_what_it_filled_in_or_left_out():
    extra = [("A", "door", 60, "failure", None), ("A", "door", 31, "failure", 24)]
    result = availability.log_availability(history([*LOG, *extra, ("B", "door", 5, "maintenance", 99)]))
    assert (result.corrective, result.preventive) == (24, 72 / 4)
    for words in ("1 job outside", "1 corrective job without a down time", "1 job began before", "logistic"):
        assert any(words in note for note in result.notes)


def test_a_log_in_km_needs_the_hours_of_one():
    with pytest.raises(InputError, match="hours_per_unit"):
        availability.log_availability(history(LOG, "km"))
    in_km = availability.log_availability(history(LOG, "km"), hours_per_unit=24)
    assert in_km.values() == availability.log_availability(history(LOG)).values()


@pytest.mark.parametrize(
    ("downtime", "words"),
    [(2401, "more than the 2,400 hours"), (-1, "0 or more"), (math.nan, "no down times")],
)
def test_bad_down_times(downtime, words):
    with pytest.raises(InputError, match=words):
        availability.log_availability(history([("A", "door", 10, "failure", downtime), LOG[3]]))

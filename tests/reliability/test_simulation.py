import pytest

from maintplan.reliability.errors import InputError
from maintplan.reliability.models import LogLinear, PowerLaw
from maintplan.reliability.simulation import simulate_history


@pytest.mark.parametrize("model", [PowerLaw(0.02, 2), PowerLaw(3, 0.5), LogLinear(0, -0.1), LogLinear(0, 0)])
def test_failures_follow_the_ages_that_work_leaves(model):
    work = {"maintenance_every": 10, "replacement_every": 20, "age_factor": 0.3}
    history = simulate_history(model, units=4000, start=5, end=24, **work)
    times = history.events.query("event == 'failure'")["time"]
    for (since, until), ages in {
        (0, 10): (5, 10),
        (10, 15): (3, 8),
        (15, 20): (8, 13),
        (20, 24): (0, 4),
    }.items():
        expected = 4000 * float(model.cumulative(ages[1]) - model.cumulative(ages[0]))
        assert times.between(since, until).sum() == pytest.approx(expected, abs=4 * expected**0.5)
    assert history.summary().iloc[0, 1:].tolist() == [4000, 4000]


def test_the_seed_fixes_the_history():
    first, again, other = (simulate_history(PowerLaw(1, 1), units=["A"], end=20, seed=s) for s in (1, 1, 2))
    assert first.events.equals(again.events)
    assert not first.events.equals(other.events)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": ["A", "A"]}, "different names"),
        ({"end": [1, 2, 3]}, "each of the 2 units"),
        ({"start": 20}, "before its start"),
        ({"maintenance_every": 0}, "maintenance_every"),
        ({"end": 1e9}, "Simulate fewer"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate_history(PowerLaw(1, 1), **{"units": 2, "end": 10, **options})

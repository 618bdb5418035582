import numpy as np
import pytest
from scipy.stats import CensoredData, weibull_min

from maintplan.reliability import repair
from maintplan.reliability.models import PowerLaw
from support.histories import fit_one, history_of, mixed_fleet


def repaired_fleet(age_after, units=10, end=60):
    """H(t) = 0.01 t³, where a repair leaves the age `age_after(age before the gap, gap)`."""
    random = np.random.default_rng(0)
    fleet = {}
    for unit in range(units):
        times, age = [0.0], 0.0
        while times[-1] < end:
            gap = (age**3 + 100 * random.exponential()) ** (1 / 3) - age
            times.append(times[-1] + gap)
            age = age_after(age, gap)
        fleet[f"U{unit}"] = {"failure": times[1:-1], "end": end}
    return fleet


def test_renewal_is_the_weibull_fit_to_the_gaps():
    fleet = repaired_fleet(lambda age, gap: 0)
    gaps = np.concatenate([np.diff(unit["failure"], prepend=0) for unit in fleet.values()])
    unfinished = [unit["end"] - unit["failure"][-1] for unit in fleet.values()]
    shape, _, scale = weibull_min.fit(CensoredData(gaps, right=unfinished), floc=0)
    check = fit_one(history_of(**fleet)).repair_check
    renewal = check.models["renewal"]
    assert [renewal.delta, renewal.gamma] == pytest.approx([shape, scale**-shape], rel=1e-3)
    assert check.best == "renewal"
    assert "in doubt" in check.verdict


@pytest.mark.parametrize(
    ("name", "q", "age_after"),
    [
        ("Kijima I", 0.1, lambda age, gap: age + 0.1 * gap),
        ("Kijima II", 0.6, lambda age, gap: 0.6 * (age + gap)),
    ],
)
def test_imperfect_repair_is_recognised(name, q, age_after):
    check = fit_one(history_of(**repaired_fleet(age_after, units=40))).repair_check
    assert check.best == name
    assert check.models[name].q == pytest.approx(q, rel=0.3)


def test_minimal_repair_is_the_power_law_fit_with_late_entry_and_maintenance():
    work = {"maintenance_every": 12, "replacement_every": 60, "age_factor": 0.6}
    found = fit_one(mixed_fleet(PowerLaw(0.003, 2.2), 1, **work), 0.6)
    minimal = found.repair_check.to_frame().loc["minimal repair"]
    assert minimal["log_likelihood"] == pytest.approx(found.estimates["power-law", "mle"].log_likelihood)
    assert found.repair_check.best == "minimal repair"


def test_a_long_log_is_checked_in_part_and_says_so(monkeypatch):
    monkeypatch.setattr(repair, "MAX_CHECKED_FAILURES", 50)
    check = fit_one(history_of(**repaired_fleet(lambda age, gap: 0))).repair_check
    assert (check.failures, check.best) == (50, "renewal")
    assert "first 50 failures" in check.verdict

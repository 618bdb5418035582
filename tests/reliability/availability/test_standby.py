import numpy as np
import pytest
from scipy import linalg, stats

from maintplan.availability import standby_availability, standby_sweep
from maintplan.reliability.errors import InputError
from support.availability_cases import assert_outputs, cases, standby_inputs


@cases("two_unit_standby", "two_unit_standby_transient")
def test_reference_cases(case):
    assert_outputs(standby_availability(**standby_inputs(case)).to_dict(), case["outputs"])


def simulate(horizon, runs):
    """Many systems side by side, with rates 0.02 and 0.05, a lognormal repair and a fixed one."""
    rng = np.random.default_rng(5)
    started, free, down, busy, visits = np.zeros((5, runs))
    first_down = np.full(runs, np.inf)
    while started.min() < horizon:
        fails = started + rng.exponential(1 / 0.07, runs)
        started = np.maximum(fails, free)
        down += started.clip(max=horizon) - fails.clip(max=horizon)
        first_down = np.where(fails < free, np.minimum(first_down, fails), first_down)
        visits += (fails >= free) & (fails < horizon)
        free = started + np.where(rng.random(runs) < 2 / 7, rng.lognormal(2, 0.7, runs), np.pi)
        busy += free.clip(max=horizon) - started.clip(max=horizon)
    return np.array([horizon - down, busy, visits, first_down])


def test_agrees_with_a_simulation():
    system = {"failure_rates": (0.02, 0.05), "repairs": (stats.lognorm(0.7, scale=np.exp(2)), np.pi)}
    result = standby_availability(**system, horizon=37)
    totals = simulate(37, 100_000)[:3]
    expected = np.array([result.expected_up_time, result.expected_busy_time, result.expected_visits])
    assert (np.abs(totals.mean(axis=1) - expected) < 4 * stats.sem(totals, axis=1)).all()
    *long_run, first_down = simulate(4_000, 5_000).mean(axis=1)
    shares = [result.availability, result.busy, result.visit_rate]
    assert np.array(long_run) / 4_000 == pytest.approx(shares, rel=0.006)
    assert first_down == pytest.approx(result.mtsf, rel=0.04)


@pytest.mark.parametrize(
    ("rate", "repair", "horizon"), [(0.1, 4, 0.01), (0.1, 4, 1e6), (1e-4, 2, 87_600), (5, 100, 3_000)]
)
def test_any_horizon_agrees_with_the_markov_chain(rate, repair, horizon):
    chain = np.zeros((6, 6))
    chain[:3, :3] = [[-rate, rate, 0], [1 / repair, -rate - 1 / repair, rate], [0, 1 / repair, -1 / repair]]
    chain[:3, 3:] = np.eye(3)
    idle, one, both = linalg.expm(chain * horizon)[0, 3:]
    result = standby_availability(failure_rates=(rate, 0), repairs=(f"exp:{repair}", 1), horizon=horizon)
    expected = {"expected_up_time": idle + one, "expected_busy_time": one + both}
    assert_outputs(result.values(), expected | {"expected_visits": rate * idle}, rel=1e-4)
    assert horizon - result.expected_up_time == pytest.approx(both, rel=1e-4)


def test_rare_failures_lose_no_digits():
    result = standby_availability(failure_rates=(1e-10, 1e-10), repairs=("exp:3", "exp:3"))
    assert result.mean_down_time == pytest.approx(3, rel=1e-9)
    assert result.mtsf == pytest.approx((2 + 1 / 6e-10) / 2e-10, rel=1e-9)


def test_a_sweep_has_a_row_for_each_pair_of_rates():
    table = standby_sweep(failure_rates=([0.01, 0.02, 0.04], 0.05), repairs=("exp:10", "exp:3"))
    assert table["availability"].is_monotonic_decreasing
    assert table["mtsf"][1] == pytest.approx(73.41189997)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"failure_rates": (-0.1, 0.2)}, "0 or more"),
        ({"failure_rates": (0, 0)}, "above 0"),
        ({"failure_rates": 0.1}, "two values"),
        ({"repairs": "12"}, "two values"),
        ({"horizon": -1}, "horizon"),
    ],
)
def test_bad_input(wrong, words):
    with pytest.raises(InputError, match=words):
        standby_availability(**{"failure_rates": (0.1, 0.2), "repairs": (1, 2)} | wrong)

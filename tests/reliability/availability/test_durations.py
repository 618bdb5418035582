import numpy as np
import pytest
from scipy import stats

from maintplan.reliability.availability.durations import as_duration
from maintplan.reliability.errors import InputError


@pytest.mark.parametrize(
    ("given", "mean", "variance"),
    [
        ("exp:10", 10, 100),
        ("Weibull: 10 :2", 10, 100 * (4 / np.pi - 1)),
        ("weibull:10:0.5", 10, 500),
        ("gamma:10:4", 10, 25),
        ("gamma:10:0.2", 10, 500),
        ("lognormal:10:1", 10, 100 * (np.e - 1)),
        ("uniform:4:16", 10, 12),
        ("fixed:10", 10, 0),
        ("10", 10, 0),
        (10, 10, 0),
        (stats.expon(loc=4, scale=6), 10, 36),
        (stats.expon, 1, 1),
    ],
)
def test_every_form_has_its_moments(given, mean, variance):
    duration = as_duration("repair", given)
    times, chances = duration.outcomes()
    assert (duration.mean, chances.sum(), times @ chances) == pytest.approx((mean, 1, mean))
    assert (times - mean) ** 2 @ chances == pytest.approx(variance)
    assert duration.excess_share(np.zeros(1)) == pytest.approx(1)


def test_the_exponential_is_known_under_any_name():
    same = ["weibull:5:1", "gamma:5:1", stats.expon(scale=5), stats.weibull_min(1, scale=2)]
    other = ["weibull:5:1.001", stats.expon(loc=0.01), 5]
    assert [as_duration("repair", each).exponential for each in same + other] == [True] * 4 + [False] * 3


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="this scipy has only the classic distributions")
def test_newer_scipy_random_variables():
    duration = as_duration("repair", stats.Uniform(a=4, b=16))
    assert (duration.mean, duration.survival(7)) == pytest.approx((10, 0.75))
    assert duration.sample(5_000, np.random.default_rng(0)).mean() == pytest.approx(10, abs=0.2)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("weibull:10", "weibull:MEAN:SHAPE"),
        ("soon", "not a duration"),
        ("exponential:-1", "above 0"),
        ("exponential:nan", "finite"),
        ("uniform:5:2", "lower end first"),
        ("weibull:10:0.001", "finite mean"),
        (0, "above 0"),
        (None, "continuous scipy distribution"),
        (stats.poisson(3), "continuous scipy distribution"),
        (stats.gamma, "with its parameters"),
        (stats.norm(10, 1), "can be negative"),
        (stats.pareto(0.9), "finite mean"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(InputError, match=words):
        as_duration("repair", given)

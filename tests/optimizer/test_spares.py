import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from maintplan.availability import failure_rate, fewest_spares, spares_for_front, spares_for_plan
from maintplan.optimizer.evaluation import evaluate
from maintplan.reliability.errors import InputError
from maintplan.reliability.fitting import fit
from maintplan.reliability.history import History
from maintplan.reliability.models import PowerLaw
from maintplan.reliability.simulation import simulate_history
from support.availability_cases import pump_front, pump_problem

DEPOT = {"operating": 40, "crews": 3, "target": 0.99}
IDLE = {"pump": "------"}


def fewest(rate, repair_rate):
    return fewest_spares(**DEPOT, failure_rate=rate, repair_rate=repair_rate).spares


def test_a_plan_supplies_the_rate_per_unit_of_age():
    plan = evaluate(pump_problem(period_length=2), IDLE)
    need = spares_for_plan(plan, **DEPOT, repair_rate=20)
    mean, last = 0.02 * 12**2 / 12, 0.02 * (12**2 - 10**2) / 2
    assert (failure_rate(plan), need.failure_rate, need.peak_failure_rate) == pytest.approx(
        (mean, mean, last)
    )
    assert (need.spares, need.peak_spares) == (fewest(mean, 20), fewest(last, 20))
    assert need.by_period["spares"].tolist() == [fewest(rate, 20) for rate in need.by_period["failure_rate"]]


def test_several_vehicles_are_averaged():
    plans = [evaluate(pump_problem(), schedule) for schedule in (IDLE, {"pump": "RRRRRR"})]
    assert spares_for_plan(plans, **DEPOT, repair_rate=10).failure_rate == pytest.approx((0.12 + 0.02) / 2)
    with pytest.raises(InputError, match="same periods"):
        spares_for_plan([*plans, evaluate(pump_problem(period_length=2), IDLE)], **DEPOT, repair_rate=10)


def test_repair_days_are_put_on_the_clock():
    def rate(clock, **given):
        plan = evaluate(pump_problem(clock, period_length=2), IDLE)
        return spares_for_plan(plan, **DEPOT, repair_days=0.5, **given).inputs["repair_rate"]

    assert (rate("months"), rate("weeks"), rate("km", period_days=10)) == pytest.approx((60.875, 14, 10))
    with pytest.raises(InputError, match="period_days"):
        rate("km")
    with pytest.raises(InputError, match="either"):
        rate("months", repair_rate=1)


def test_each_point_of_a_front_is_sized_like_a_plan():
    front = pump_front()
    along = spares_for_front(front, **DEPOT, repair_rate=5)
    needs = [spares_for_plan(plan, **DEPOT, repair_rate=5) for plan in front]
    assert along.points["spares"].tolist() == [fewest(failure_rate(plan), 5) for plan in front]
    assert along.points["peak_spares"].tolist() == [need.peak_spares for need in needs]
    assert along.fewest_spares < along.most_spares
    assert set(along.steps()["spares"]) == set(along.points["spares"])


def test_points_that_no_spares_can_serve_are_blank_and_counted():
    along = spares_for_front(pump_front(), **DEPOT, repair_rate=1.2)
    points = json.loads(json.dumps(along.to_dict(), allow_nan=False))["front"]
    assert [point["spares"] is None for point in points] == [True, False, False, False]
    assert "1 of 4 schedules" in " ".join(along.notes)


def test_a_vehicle_that_never_fails_needs_no_spare():
    problem = pump_problem()
    problem = replace(problem, components=[replace(problem.components[0], model=PowerLaw(0, 1))])
    need = spares_for_plan(evaluate(problem, IDLE), **DEPOT, repair_rate=1)
    assert (need.spares, need.availability) == (0, 1)


def test_a_fit_supplies_the_present_rate():
    models = {"door": PowerLaw(0.01, 2), "brake": PowerLaw(0.3, 1)}
    fits = fit(simulate_history(models, units=200, end=40, seed=1), estimator="mle")
    assert failure_rate(fits) == pytest.approx(0.8 + 0.3, rel=0.06)
    assert failure_rate(fits["door"], over=10) == pytest.approx(0.9, rel=0.08)


def test_a_component_with_too_few_failures_still_counts():
    events = pd.DataFrame({"time": np.array([10, 30, 50]), "event": ["failure", "failure", "end"]})
    assert failure_rate(fit(History(events))) == pytest.approx(2 / 50)

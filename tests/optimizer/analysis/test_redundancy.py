import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from maintplan.optimizer.analysis.redundancy import Group, evaluate_redundancy
from maintplan.optimizer.component import Component
from maintplan.optimizer.evaluation import evaluate
from maintplan.optimizer.problem import Problem
from maintplan.reliability.errors import InputError
from maintplan.reliability.models import LogLinear, PowerLaw

MOTOR = Component("Motor", PowerLaw(0.08, 1.8), 100, 1, 2, 0.5, copies=3)
PUMP = replace(MOTOR, name="Pump", model=LogLinear(-1.5, 0.2), copies=1, initial_age=2)
SPARE = replace(MOTOR, name="Spare", model=PowerLaw(0.4, 0.7), copies=1)
FRAME = replace(MOTOR, name="Frame", model=PowerLaw(0.01, 1), copies=2)
PLAN = evaluate(
    Problem([MOTOR, PUMP, SPARE, FRAME], 3), {"Motor": "-M-", "Pump": "R--", "Spare": "---", "Frame": "---"}
)
GROUPS = [Group("Drive", ["Motor", Group("Pumps", ["Pump", "Spare"])], needed=3)]
# One copy's ages at the start of each period, worked out from the schedule.
COPIES = [(MOTOR, [0, 1, 1])] * 3 + [(PUMP, [2, 0, 1]), (SPARE, [0, 1, 2])] + [(FRAME, [0, 1, 2])] * 2
MEANS = np.array(
    [each.model.cumulative(np.add(ages, 1)) - each.model.cumulative(ages) for each, ages in COPIES]
)


def system_works(up):
    return (sum(up[:3]) + (up[3] | up[4]) >= 3) & up[5] & up[6]


def test_nested_groups_with_copies_agree_with_every_state_enumerated():
    expected = sum(
        np.where(np.array(up)[:, None], np.exp(-MEANS), -np.expm1(-MEANS)).prod(axis=0)
        for up in itertools.product([True, False], repeat=len(COPIES))
        if system_works(up)
    )
    result = evaluate_redundancy(PLAN, GROUPS)
    assert result.period_reliability == pytest.approx(expected, rel=1e-12)
    assert result.reliability > result.series_reliability


def test_the_horizon_agrees_with_a_simulation():
    runs = 100_000
    works = system_works(np.random.default_rng(1).poisson(MEANS[:, None], (len(COPIES), runs, 3)) == 0)
    result = evaluate_redundancy(PLAN, GROUPS)
    assert result.reliability == pytest.approx(works.all(axis=1).mean(), abs=4 * math.sqrt(0.25 / runs))
    assert result.expected_failed_periods == pytest.approx((~works).sum(axis=1).mean(), abs=0.01)


@pytest.mark.parametrize("groups", [[], [Group("All", ["Motor", "Pump"], needed=4)]])
def test_without_anything_to_spare_it_is_the_series_model(groups):
    assert evaluate_redundancy(PLAN, groups).reliability == pytest.approx(PLAN.reliability)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ([Group("A", ["Pmup"])], "unknown member 'Pmup'"),
        ([Group("A", ["Pump"]), Group("B", ["Pump"])], "twice"),
        ([Group("A", ["Motor"], 4)], "needs 4 working but has 3"),
        ([Group("A", ["Motor"]), Group("A", ["Pump"])], "Two groups"),
    ],
)
def test_a_structure_that_does_not_fit_is_refused(groups, words):
    with pytest.raises(InputError, match=words):
        evaluate_redundancy(PLAN, groups)

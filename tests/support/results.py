"""Fronts, plans and fits made without a solver, for the tests of workbooks and charts."""

from dataclasses import replace

import numpy as np

from maintplan.optimizer.component import MAINTAIN, REPLACE, Component
from maintplan.optimizer.front import Front, nondominated
from maintplan.optimizer.problem import Problem
from maintplan.optimizer.scoring import score
from maintplan.optimizer.target import Target
from maintplan.reliability.models import PowerLaw


def sampled_front(problem, samples=400, seed=0, gap=0.02):
    """The best of some evenly spaced schedules. Its bounds are made up: `gap` below each cost."""
    rng = np.random.default_rng(seed)
    actions = np.zeros((samples, len(problem.components), problem.periods), dtype=np.int8)
    for schedule in actions[1:]:
        stops = np.linspace(0, problem.periods, rng.integers(3, problem.periods + 3))[1:-1].astype(int)
        stops = stops[problem.limits.may_stop[stops]]
        replaced = rng.random((len(schedule), len(stops))) < rng.random()
        schedule[:, stops] = np.where(replaced, REPLACE, MAINTAIN)
    scores = score(problem, actions)
    kept = nondominated(scores.cost, scores.failures)
    bounds = None if gap is None else scores.cost[kept] * (1 - gap)
    return Front(problem, actions[kept], scores.cost[kept], scores.failures[kept], bounds, "auto")


def plan_on(front, share=0.3):
    plan = front[int(share * len(front))]
    return replace(plan, target=Target(max_failures=round(plan.expected_failures + 0.006, 2)))


def every_other_period(problem):
    return dict.fromkeys(problem.names, ("-M" * problem.periods)[: problem.periods])


def failing_often(names=("Engine", "Bucket", "Hydraulics"), periods=24, **settings):
    """A machine with so many failures that reliability over the horizon underflows."""
    components = [
        Component(name, PowerLaw(12.0 + place, 1.5), 900, 2_000, 30_000, 0.6, initial_age=3)
        for place, name in enumerate(names)
    ]
    return Problem(components, periods, 4_000, **settings)

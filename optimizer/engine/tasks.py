"""One step of the search: better schedules and a better bound for some stop counts and failure limits."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from maintplan.optimizer.engine import labels, pattern_steps
from maintplan.optimizer.engine.archive import Batch, Staircase
from maintplan.optimizer.engine.bounds import Certificate
from maintplan.optimizer.engine.grid import Grid
from maintplan.optimizer.engine.guides import Guides, build_guides, table_bytes
from maintplan.optimizer.engine.instance import Instance, has_period_caps, stop_counts, with_stops
from maintplan.optimizer.engine.own_fronts import add_fronts, own_fronts
from maintplan.optimizer.engine.prices import Priced, Prices, improve_prices, scale_prices
from maintplan.optimizer.engine.workspace import (
    MEMORY,
    SCOUTING,
    Report,
    Task,
    Workspace,
    known_after,
    open_corners,
    worth,
)
from maintplan.optimizer.front import nondominated

# Up to this many components, labels close most gaps at once.
FEW = 6
# The labels that a first search keeps, times components and periods.
_LABEL_CELLS = 40_000
_CORNER_GROUPS = 16


def perform(space: Workspace, task: Task) -> Report:
    """Scouting only finds prices, and level 0 only schedules. Higher levels do both, and then prove."""
    report = Report()
    if space.halted():
        return report
    if task.level == SCOUTING or task.start is None:
        _ascend(space, task, task.start and task.start.prices, report)
        return report

    def settled() -> bool:
        return space.halted() or not len(open_corners(space, task, report)[0])

    prices = pattern_steps.search_patterns(space, task, task.start, report)
    if task.level == 0:
        return report
    prices = _ascend(space, task, prices, report)
    if settled():
        return report
    pattern_steps.prove_pattern(space, task, prices, report)
    components, capped = len(space.problem.components), has_period_caps(space.instance)
    if capped and components > FEW and not settled():
        _fit_caps(space, task, prices, report)
    lost = math.isinf(task.known.cheapest(np.array([task.high]))[0]) and not report.batches
    # Labels multiply with the components, so the more of those, the later they are tried.
    due = 1 if components <= FEW or capped or lost else 2 if components <= 2 * FEW else 3
    if task.level >= due and not settled():
        width = max(16, _LABEL_CELLS // space.instance.failure_cost.size) * 6 ** (task.level - due)
        _search_labels(space, space.instance, task, prices, width, report)
    return report


def _ascend(space: Workspace, task: Task, start: Prices | None, report: Report) -> Prices:
    cost = task.known.cheapest(np.array([task.focus]))[0] if task.budget is None else task.budget
    cost = min(cost, space.ceiling)
    around = task.focus * np.array([1 / 1.12, 1.12])
    dearer, cheaper = task.known.cheapest(around)
    if task.level == SCOUTING and task.low < task.high and math.inf > dearer > cheaper:
        # Along a front, its slope is the price of a failure.
        slope = float((dearer - cheaper) / (around[1] - around[0]))
        start = replace(start or Prices.plain(space.instance), failure=slope, surcharge=0.0)
        rounds, pace = 20, 0.2
    elif start is None:
        guess = min(cost, float(space.instance.stop_cost.sum()) or cost) / (task.focus + 1e-9)
        start, rounds, pace = Prices.plain(space.instance, guess), 30, 1.0
    elif task.level == SCOUTING:
        rounds, pace = 20, 0.4
    else:
        easy = len(space.problem.components) <= FEW and not has_period_caps(space.instance)
        rounds = (10 if easy else 24) * 2 ** min(task.level - 1, 3)
        pace = 0.15 * 0.8 ** min(task.level - 1, 4)
    report.ascent = ascent = improve_prices(
        space.instance,
        space.coarse if task.level < 3 else space.fine,
        start,
        task.counts,
        task.focus,
        rounds=rounds,
        pace=pace,
        enough=cost * (1.0 if task.low >= task.high else 1.03) + 1e-12,
        expired=space.halted,
    )
    report.certificates.append(
        Certificate(ascent.floors, np.zeros((1, 1)), np.array([ascent.prices.failure]))
    )
    return ascent.prices


def _bound_steps(space: Workspace, task: Task, price: float, report: Report) -> None:
    instance, most = space.instance, task.counts.stop - 1
    limits, costs = open_corners(space, task, report)
    if not len(costs) or costs.max() >= space.ceiling or table_bytes(instance, space.fine, most) > MEMORY:
        return
    prices = np.array([price])
    stops = Priced.of(instance, Prices.plain(instance).unshared()).cheapest_stops(instance)[task.counts.start]
    ceiling = float((costs + worth(prices, limits)).max())
    fronts = own_fronts(instance, space.fine, most, price, ceiling - stops, space.halt)
    sums = None if fronts is None else add_fronts(fronts, price, ceiling - stops)
    if sums is not None:
        certificate = Certificate.of(
            task.counts, space.problem.periods, np.array([[ceiling]]), prices, math.inf
        )
        report.certificates.append(
            replace(certificate, steps=Staircase(sums[:, 0] + stops, sums[:, 1].copy()))
        )


def _fit_caps(space: Workspace, task: Task, start: Prices, report: Report) -> None:
    """With the stops fixed, a narrow beam of labels can spend all its width on meeting the caps."""
    assert report.pattern is not None
    instance = with_stops(space.instance, report.pattern)
    fixed = replace(task, counts=stop_counts(instance), exact=False)
    ascent = improve_prices(
        instance,
        space.coarse,
        start,
        fixed.counts,
        task.focus,
        rounds=20,
        pace=0.2,
        enough=space.ceiling,
        expired=space.halted,
    )
    width = max(16, _LABEL_CELLS // instance.failure_cost.size) * 2**task.level
    _search_labels(space, instance, fixed, ascent.prices, width, report)


def _search_labels(
    space: Workspace, instance: Instance, task: Task, prices: Prices, width: int, report: Report
) -> None:
    grid = space.fine if 3 * table_bytes(instance, space.fine) < MEMORY else space.coarse
    if table_bytes(instance, grid) > 4 * MEMORY:
        return
    # Prices on either side tell the labels that spend too much from those that spend too little.
    sources = [(prices, False)]
    ratios = (0.7, 1.5, 0.3, 4.0) if math.isfinite(task.high) else (1.0,)
    if len(ratios) * table_bytes(instance, grid, task.counts.stop - 1) < 2 * MEMORY:
        sources += [(scale_prices(instance, prices, ratio).unshared(), True) for ratio in ratios]
    elif 3 * table_bytes(instance, grid) < 2 * MEMORY and math.isfinite(task.high):
        sources += [(scale_prices(instance, prices, ratio), False) for ratio in ratios[:2]]
    guides = build_guides(instance, grid, task.counts, sources)
    width = max(1, min(width, MEMORY // labels.label_bytes(instance)))
    # Narrow passes are cheap, and each schedule that they find shrinks the wide one.
    for _ in range(2 if width > 64 else 0):
        if _label_pass(space, instance, grid, guides, task, min(width // 5, 200), report):
            return
        if not len(report.batches[-1].costs):
            break
    if task.exact and task.level == 1 and len(instance.curves) <= FEW:
        _bound_steps(space, task, prices.failure, report)
    _label_pass(space, instance, grid, guides, task, width, report)


def _label_pass(
    space: Workspace, instance: Instance, grid: Grid, guides: Guides, task: Task, width: int, report: Report
) -> bool:
    """Return whether the pass was exhaustive."""
    limits, costs = open_corners(space, task, report)
    if not len(limits):
        return True
    # Scores are taken from zero where nothing is known, since the ceiling may swamp their digits.
    cutoff = space.ceiling if costs.max() >= space.ceiling else 0.0
    heights = worth(guides.failure_prices, limits) + (0.0 if cutoff else costs)
    groups = np.array_split(heights, min(len(limits), _CORNER_GROUPS), axis=1)
    thresholds = np.array([group.max(axis=1) for group in groups])
    complete, parents, history, proved = labels.search_labels(
        instance, grid, guides, thresholds, cutoff, task.high, width, space.halt
    )
    costs, failures = complete[:, labels.COST], complete[:, labels.FAILURES]
    best = nondominated(costs, failures)
    better = best[known_after(task, report).improved_by(costs[best], failures[best])]
    report.batches.append(Batch(costs[better], failures[better], labels.trace_back(parents, history, better)))
    if task.exact and proved > -np.inf:
        report.found = report.found.merged(costs[best], failures[best])
        heights = thresholds + (math.inf if cutoff and proved >= cutoff else proved)
        periods = space.problem.periods
        report.certificates.append(
            Certificate.of(task.counts, periods, heights, guides.failure_prices, task.high)
        )
    return proved >= cutoff

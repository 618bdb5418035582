"""One step of the search: better schedules and a better bound for some stop counts and failure limits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintplan.optimizer.engine import labels
from maintplan.optimizer.engine.archive import Batch, Staircase
from maintplan.optimizer.engine.bounds import Certificate
from maintplan.optimizer.engine.combining import pattern_front
from maintplan.optimizer.engine.grid import Grid, build_grid
from maintplan.optimizer.engine.guides import build_guides, table_bytes
from maintplan.optimizer.engine.instance import (
    Flags,
    Instance,
    build_instance,
    has_period_caps,
    stop_counts,
    with_stops,
)
from maintplan.optimizer.engine.patterns import improve_pattern, pattern_value, spread_stops
from maintplan.optimizer.engine.prices import Ascent, Priced, Prices, improve_prices
from maintplan.optimizer.front import nondominated
from maintplan.optimizer.problem import Problem
from maintplan.optimizer.scoring import score
from maintplan.reliability.models import Floats

# Each thread may hold this much in guides, and as much in labels.
MEMORY = 150_000_000
# Past this many components, labels seldom close a gap, so they come late.
FEW_COMPONENTS = 12


@dataclass(frozen=True)
class Workspace:
    """What all tasks of one search share. `halt[0]` tells running kernels to give up."""

    problem: Problem
    instance: Instance
    coarse: Grid
    fine: Grid
    ceiling: float  # no schedule costs more
    halt: Flags

    @classmethod
    def of(cls, problem: Problem, *, count_failures: bool = False) -> Workspace:
        instance = build_instance(problem, count_failures=count_failures)
        oldest = instance.first_age[:, None] + np.arange(problem.periods)
        worst = [problem.period_failures(row, ages * problem.age_step) for row, ages in enumerate(oldest)]
        newest = [[float(problem.period_failures(row, 0.0))] for row in range(len(oldest))]
        failures = np.minimum(np.maximum(worst, newest), instance.failure_cap)
        actions = instance.action_cost.max(axis=2, where=instance.action_cost < np.inf, initial=0.0)
        ceiling = (failures * instance.failure_cost + actions).sum() + instance.stop_cost.sum()
        grids = build_grid(instance, 8), build_grid(instance, 32)
        return cls(problem, instance, *grids, float(ceiling) * 1.001 + 1e-9, np.zeros(1, dtype=bool))

    def halted(self) -> bool:
        return bool(self.halt[0])

    def obeying(self, batch: Batch | None, keep: float) -> list[Batch]:
        """Drop what breaks a cap on a period. Checking is slow, so only a sample near `keep` stays."""
        if batch is None or not len(batch.costs):
            return []
        if not has_period_caps(self.instance):
            return [batch]
        room = max(8, 100_000 // batch.schedules[0].size)
        nearest = np.flatnonzero(batch.failures <= keep)[: room // 2]
        sample = np.union1d(np.linspace(0, len(batch.costs) - 1, room).astype(int), nearest)
        valid = sample[score(self.problem, batch.schedules[sample]).violation == 0]
        return [Batch(batch.costs[valid], batch.failures[valid], batch.schedules[valid])]


@dataclass(frozen=True)
class Task:
    """Look for schedules with `counts` stops and from `low` to `high` failures that beat `known`.

    With a `budget`, look for any within it instead. Effort grows with `level`. A bound within
    `tolerance` of the known cost is good enough.
    """

    counts: range
    low: float
    high: float
    budget: float | None
    known: Staircase
    level: int
    tolerance: float
    start: Prices | None
    patterns: tuple[Flags, ...]
    seed: tuple[int, ...]
    exact: bool = True


@dataclass
class Report:
    ascent: Ascent | None = None
    pattern: Flags | None = None
    batches: list[Batch] = field(default_factory=list)
    certificates: list[Certificate] = field(default_factory=list)
    found: Staircase = field(default_factory=Staircase)


def perform(space: Workspace, task: Task) -> Report:
    report = Report()
    if space.halted():
        return report
    report.ascent = ascent = _ascend(space, task)
    price = np.array([ascent.prices.failure])
    report.certificates.append(line := Certificate(ascent.floors, np.zeros(1), price))
    floor = ascent.floors[task.counts.start : task.counts.stop].min()

    def settled() -> bool:
        limits, costs = _corners(space, task, report)
        return space.halted() or bool((floor + line.at(limits) >= costs).all())

    if task.level < 0:
        return report
    if not settled():
        _search_patterns(space, task, ascent, report)
    few = len(space.problem.components) <= FEW_COMPONENTS
    capped = has_period_caps(space.instance)
    if capped and not few and report.pattern is not None and not settled():
        _fit_caps(space, task, ascent, report)
    lost = math.isinf(task.known.cheapest(np.array([task.high]))[0]) and not report.batches
    if (few or lost or capped or task.level >= 2) and not settled():
        _search_labels(space, space.instance, task, ascent.prices, report)
    return report


def _corners(space: Workspace, task: Task, report: Report) -> tuple[Floats, Floats]:
    """The failure limits, and the costs that a schedule within each must beat to matter."""
    if task.budget is not None:
        return np.array([task.high]), np.array([min(task.budget * (1 + 1e-9) + 1e-12, space.ceiling)])
    known = task.known
    for batch in report.batches:
        known = known.merged(batch.costs, batch.failures)
    limits, costs = known.corners(task.low, task.high)
    return limits, np.minimum(costs * (1 - task.tolerance), space.ceiling)


def _middle(task: Task) -> float:
    return task.high if task.low >= task.high else math.sqrt(task.low * task.high)


def _ascend(space: Workspace, task: Task) -> Ascent:
    limit = _middle(task)
    cold = task.start is None
    cost = min(task.known.cheapest(np.array([limit]))[0] if task.budget is None else task.budget, space.ceiling)
    guess = min(cost, float(space.instance.stop_cost.sum()) or cost) / (limit + 1e-9)
    return improve_prices(
        space.instance,
        space.coarse if task.level < 3 else space.fine,
        task.start or Prices.plain(space.instance, guess),
        task.counts,
        limit,
        rounds=R0 * 2 ** min(max(task.level, 0), 2),
        pace=1.0 if cold else PACE * 0.7 ** min(task.level, 4),
        enough=cost * (1.0 if task.low >= task.high else 1.03) + 1e-12,
        expired=space.halted,
    )


R0, PACE, MOVES = 30, 0.15, 100


def _search_patterns(space: Workspace, task: Task, ascent: Ascent, report: Report) -> None:
    instance, grid, price = space.instance, space.fine, ascent.prices.failure
    count = task.counts.start + int(ascent.floors[task.counts.start : task.counts.stop].argmin())
    if not instance.stop_cost.any():
        count = task.counts.stop - 1
    priced = Priced.of(instance, ascent.prices.unshared())
    starts = [spread_stops(instance, count), spread_stops(instance, count, ascent.stop_use + instance.must_stop)]
    starts += [pattern for pattern in task.patterns if pattern.sum() in task.counts]
    start = min(starts, key=lambda stops: pattern_value(instance, grid, stops, priced.weights, priced.costs))
    draws = np.random.default_rng(task.seed).random((MOVES * 2 ** min(task.level, 5), 4))
    report.pattern = improve_pattern(instance, grid, start, priced.weights, priced.costs, draws, space.halt)

    weight = float(instance.failure_cost.mean())
    spread = np.array([0.6, 0.8, 0.92, 1, 1.1, 1.25, 1.7])
    prices = np.unique(np.maximum((price + weight) * spread - weight, 0.0))
    _, costs = _corners(space, task, report)
    slack = 0.03 * float(costs.min()) / len(priced.costs) ** 1.5 * (task.level > 0)
    unpriced = Priced.of(instance, replace(ascent.prices.unshared(), failure=0.0))
    buckets = 2048 * 2 ** min(task.level, 2)
    batch = pattern_front(instance, grid, report.pattern, unpriced, prices, slack, task.known, buckets)
    report.batches += space.obeying(batch, task.high)


def _fit_caps(space: Workspace, task: Task, ascent: Ascent, report: Report) -> None:
    """With the stops fixed, a narrow beam of labels can spend all its width on meeting the caps."""
    assert report.pattern is not None
    instance = with_stops(space.instance, report.pattern)
    counts = stop_counts(instance)
    prices = improve_prices(
        instance,
        space.coarse,
        ascent.prices,
        counts,
        _middle(task),
        rounds=20,
        pace=0.2,
        enough=space.ceiling,
        expired=space.halted,
    ).prices
    trial = Report(batches=report.batches)
    _search_labels(space, instance, replace(task, counts=counts, exact=False), prices, trial)


def scale_prices(instance: Instance, prices: Prices, ratio: float) -> Prices:
    """Prices at which a failure and a stop both weigh `ratio` times as much in all."""
    weight, charge = float(instance.failure_cost.mean()), float(instance.stop_cost.mean())
    failure = max(0.0, (prices.failure + weight) * ratio - weight)
    return replace(prices, failure=failure, surcharge=(prices.surcharge + charge) * ratio - charge)


def guide_sources(
    space: Workspace, grid: Grid, prices: Prices, counts: range, thorough: bool
) -> list[tuple[Prices, bool]]:
    """The prices to guide by. Others on either side tell labels that spend too much from too little."""
    instance = space.instance
    sources = [(prices, False)]
    if thorough and 4 * table_bytes(instance, grid, counts.stop - 1) < MEMORY:
        return sources + [(scale_prices(instance, prices, ratio).unshared(), True) for ratio in (1.0, 0.7, 1.5)]
    return sources + [(scale_prices(instance, prices, ratio), False) for ratio in (0.75, 1.4)]


def _search_labels(space: Workspace, instance: Instance, task: Task, prices: Prices, report: Report) -> None:
    grid = space.fine if 3 * table_bytes(instance, space.fine) < MEMORY else space.coarse
    if table_bytes(instance, grid) > 4 * MEMORY:
        return
    sources = guide_sources(space, grid, prices, task.counts, thorough=task.level > 0)
    if math.isinf(task.high) or 3 * table_bytes(instance, grid) > 2 * MEMORY:
        sources = [source for source in sources if source[0].failure == prices.failure]
    guides = build_guides(instance, grid, task.counts, sources)
    limits, costs = _corners(space, task, report)
    # Scores are taken from zero where nothing is known, since the ceiling may swamp their digits.
    cutoff = space.ceiling if costs.max() >= space.ceiling else 0.0
    worth = guides.failure_prices[:, None] * np.where(np.isfinite(limits), limits, 0.0)
    thresholds = (worth + (0.0 if cutoff else costs)).max(axis=1)
    if math.isinf(task.high):
        thresholds[guides.failure_prices > 0] = np.inf
    components, periods, _ = instance.action_cost.shape
    wanted = max(16, WIDTH // (components * periods)) * 4 ** min(task.level, 10)
    width = max(1, min(wanted, MEMORY // labels.label_bytes(instance)))
    complete, parents, history, proved = labels.search_labels(
        instance, grid, guides, thresholds, cutoff, task.high, width, space.halt
    )
    found_costs, found_failures = complete[:, labels.COST], complete[:, labels.FAILURES]
    best = nondominated(found_costs, found_failures)
    report.found = Staircase(found_costs[best], found_failures[best])
    best = best[task.known.improved_by(found_costs[best], found_failures[best])]
    report.batches.append(Batch(found_costs[best], found_failures[best], labels.trace_back(parents, history, best)))
    if task.exact and proved > -np.inf:
        heights = thresholds + proved
        if cutoff and proved >= cutoff:
            heights[:] = np.inf
        report.certificates.append(Certificate.of(task.counts, periods, heights, guides.failure_prices, task.high))


WIDTH = 40_000


def sweep_count(space: Workspace, count: int, fewer: int, known: Staircase) -> Report:
    """A first front for `count` even stops, around the failure price at which they beat `fewer`."""
    instance, grid, report = space.instance, space.fine, Report()
    if space.halted():
        return report
    priced = Priced.of(instance, Prices.plain(instance).unshared())
    stops, rival = spread_stops(instance, count), spread_stops(instance, fewer)
    weight = float(instance.failure_cost.mean()) or 1.0
    price = weight
    for _ in range(4):
        value, failures = pattern_value(instance, grid, stops, priced.weights + price, priced.costs)
        rival_value, rival_failures = pattern_value(instance, grid, rival, priced.weights + price, priced.costs)
        if value == np.inf or rival_value == np.inf:
            break
        saved = rival_failures - failures
        price = min(max(0.0, price + (value - rival_value) / saved) if saved > 0 else np.inf, (price + weight) * 30)
    prices = np.maximum((price + weight) * np.array([0.3, 0.55, 0.8, 1.1, 1.6, 3]) - weight, 0.0)
    if count == instance.max_stops:
        prices = np.append(prices, (price + weight) * 3.0 ** np.array([2, 3, 5, 9, 20]))
    if count == fewer or not instance.stop_cost.any():
        prices = np.append(prices, [0.0, *((price + weight) * 3.0 ** np.arange(-6, 6))])
    report.pattern = stops
    report.batches = space.obeying(pattern_front(instance, grid, stops, priced, np.unique(prices), 0.0, known, 512), 0.0)
    return report

"""The search: it hands the widest gaps to worker threads, round by round, and keeps what they report."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from maintplan.optimizer.engine.archive import Archive
from maintplan.optimizer.engine.bounds import Bounds
from maintplan.optimizer.engine.goals import Goal, Region
from maintplan.optimizer.engine.instance import Flags, stop_counts
from maintplan.optimizer.engine.prices import Prices
from maintplan.optimizer.engine.tasks import Report, Task, Workspace, perform, sweep_count
from maintplan.optimizer.solvers.interface import Control
from maintplan.optimizer.target import Target

_MAX_LEVEL = 9


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Search:
    """Rounds are applied in order, so a run that its time limit does not cut short is repeatable."""

    def __init__(
        self, space: Workspace, target: Target, control: Control, seed: int, threads: int
    ) -> None:
        components, periods, _ = space.instance.action_cost.shape
        self.space, self.target, self.control = space, target, control
        self.counts = stop_counts(space.instance)
        self.archive = Archive((components, periods), target)
        self.bounds = Bounds(self.counts, periods, space.ceiling)
        self.labels_prove = True
        self._seed, self._threads = seed, threads
        self._levels: Counter[tuple[str | int, int]] = Counter()
        self._prices: list[tuple[float, float, Prices]] = []
        self._patterns: dict[int, list[Flags]] = {}
        self.standing: tuple[float | None, float | None] = (None, None)
        self._scouted: set[str | int] = set()

    def sweep(self, until: float, *, ends_only: bool) -> None:
        """Cover the whole front roughly, with evenly spaced stops."""
        counts = list(self.counts[:1])
        while counts and counts[-1] < self.counts[-1]:
            counts.append(min(max(counts[-1] + 1, int(counts[-1] * 1.2)), self.counts[-1]))
        pairs = list(zip(counts, counts[:1] + counts, strict=False))
        jobs = [partial(sweep_count, self.space, *pair, self.archive.staircase) for pair in pairs]
        # The ends are found however little time there is.
        self.space.halt[0] = False
        reports = [job() for job in jobs[:1] + jobs[1:][-1:]]
        for report in reports + ([] if ends_only else self._run(jobs[1:-1], "Searching", until)):
            self._absorb(report)

    def close(self, goal: Goal, stage: str, until: float, max_level: int = _MAX_LEVEL) -> bool:
        """Work on `goal` until it is closed (True), or time or effort is used up (False)."""
        while True:
            tasks, is_open = self._choose(goal, max_level)
            if not tasks or self.out_of_time(until):
                return not is_open
            reports = self._run([partial(perform, self.space, task) for _, task in tasks], stage, until)
            for (name, task), report in zip(tasks, reports, strict=True):
                self._absorb(report)
                if report.ascent is not None:
                    count = float((report.ascent.stop_use + self.space.instance.must_stop).sum())
                    self._prices.append((_position(task.high), count, report.ascent.prices))
                    self._levels.update((name, count) for count in task.counts if task.level >= 0)

    def out_of_time(self, until: float) -> bool:
        return self.control.stop.is_set() or self.control.elapsed >= until

    def prices_near(self, failure_limit: float, count: int) -> Prices | None:
        """The prices found for the most similar task, the latest among equals."""
        position = _position(failure_limit)

        def distance(entry: tuple[float, float, Prices]) -> float:
            return abs(entry[0] - position) + 0.3 * abs(round(entry[1]) - count) / (count + 1)

        return min(reversed(self._prices), key=distance)[2] if self._prices else None

    def _choose(self, goal: Goal, max_level: int) -> tuple[list[tuple[str | int, Task]], bool]:
        offers, is_open = [], False
        for region in goal.regions(self.archive, self.bounds):
            if region.name == "cheaper" and math.isfinite(cost := float(region.costs[0])):
                self.standing = cost, min(cost, float(region.bounds.min()))
            gaps = region.gaps.max(axis=0)
            open_counts = np.flatnonzero(gaps > goal.tolerance * 1.001).tolist()
            is_open |= bool(open_counts)
            levels = {count: self._levels[region.name, count] for count in open_counts}
            ranked = [(gaps[count] / DECAY**level, count) for count, level in levels.items() if level <= max_level]
            # Neighbouring counts learn from one another's prices, so few of a region run at once.
            for rank, (urgency, count) in enumerate(sorted(ranked, reverse=True)[:2]):
                offers.append((urgency * 0.3**rank, region, count))
        offers.sort(key=lambda offer: -offer[0])
        tasks: list[tuple[str | int, Task]] = []
        taken: list[int] = []
        for _, region, count in offers:
            if isinstance(region.name, int) and any(0 < abs(region.name - other) <= 24 for other in taken):
                continue
            if not any(name == region.name and count in task.counts for name, task in tasks):
                tasks.append((region.name, self._task(goal, region, count)))
                taken += [region.name] if isinstance(region.name, int) else []
            if len(tasks) >= max(6, 2 * self._threads):
                break
        return tasks, is_open

    def counts_around(self, region: Region, count: int) -> range:
        """The stop counts to treat as one: where a stop costs next to nothing, that is many."""
        cost = min(float(region.costs.min()), float(region.bounds.min()) or math.inf)
        stop_cost = float(self.space.instance.stop_cost.max())
        span = 2 ** int(math.log2(min(max(1.0, 0.002 * cost / stop_cost) if stop_cost else math.inf, 4096)))
        first = count // span * span
        return range(max(first, self.counts.start), min(first + span, self.counts.stop))

    def _task(self, goal: Goal, region: Region, count: int) -> Task:
        is_open = np.flatnonzero(region.gaps[:, count] > goal.tolerance)
        low, high = region.limits[max(is_open[0] - 1, 0)], region.limits[min(is_open[-1] + 1, len(region.limits) - 1)]
        start = self.prices_near(high, count)
        # The first look at a region spans all stop counts, which rules most of them out.
        scouting = region.name not in self._scouted
        self._scouted.add(region.name)
        return Task(
            self.counts if scouting else self.counts_around(region, count),
            float(low),
            float(high),
            region.budget,
            self.archive.staircase,
            -1 if scouting else self._levels[region.name, count],
            goal.tolerance * 0.9,
            start,
            tuple(self._patterns.get(count, [])[-4:]),
            (self._seed, len(self._prices), count),
            self.labels_prove,
        )

    def _absorb(self, report: Report) -> None:
        for batch in report.batches:
            self.archive.add(batch)
        self.bounds.certificates += report.certificates
        self.bounds.found = self.bounds.found.merged(report.found.costs, report.found.failures)
        if report.pattern is not None:
            self._patterns.setdefault(int(report.pattern.sum()), []).append(report.pattern)

    def _run(self, jobs: Sequence[Callable[[], Report]], stage: str, until: float) -> list[Report]:
        standing = self.standing
        self.control.report(stage, *standing)
        self.space.halt[0] = False
        with ThreadPoolExecutor(self._threads) as pool:
            futures = [pool.submit(job) for job in jobs]
            try:
                while wait(futures, timeout=0.05).not_done:
                    self.control.report(stage, *standing)
                    if self.out_of_time(until):
                        self.space.halt[0] = True
            finally:
                self.space.halt[0] = True
        return [future.result() for future in futures]


DECAY = 3.0


def _position(failure_limit: float) -> float:
    return math.log(min(max(failure_limit, 1e-100), 1e100))

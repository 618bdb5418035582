"""Checks the fits on simulated fleets, and times them. Prints Markdown tables.

    python benchmarks/fitting.py [--only calibration|speed|scaling] [--fleets N] [--events N]

Exits with 1 if a figure misses its target.
"""

from __future__ import annotations

import argparse
import sys
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from maintplan.reliability.estimates import ESTIMATORS
from maintplan.reliability.fitting import fit, fit_curve
from maintplan.reliability.history import History
from maintplan.reliability.models import FailureModel, LogLinear, PowerLaw
from maintplan.reliability.simulation import simulate_history

COVERAGE = (0.92, 0.98)
FALSE_ALARMS = 0.08


@dataclass(frozen=True)
class Scenario:
    """Units enter the log between the ages `entry` and are then watched for a time between `watched`."""

    title: str
    name: str
    truth: FailureModel
    units: int
    entry: tuple[float, float] = (0, 40)
    watched: tuple[float, float] = (30, 80)
    maintenance_every: float | None = None
    replacement_every: float | None = None
    age_factor: float = 1.0

    def fleets(self, count: int) -> Iterator[History]:
        random = np.random.default_rng(list(self.title.encode()))
        for _ in range(count):
            start = random.uniform(*self.entry, self.units)
            yield simulate_history(
                self.truth,
                units=self.units,
                start=start,
                end=start + random.uniform(*self.watched, self.units),
                maintenance_every=self.maintenance_every,
                replacement_every=self.replacement_every,
                age_factor=self.age_factor,
                jitter=0.4,
                seed=random,
            )


SCENARIOS = (
    Scenario("One unit from new", "power-law", PowerLaw(0.003, 2), 1, (0, 0), (100, 100)),
    Scenario("Late entry", "power-law", PowerLaw(0.002, 1.8), 20),
    Scenario("Late entry, few failures", "power-law", PowerLaw(0.0006, 1.8), 12),
    Scenario("Late entry, improving", "power-law", PowerLaw(0.6, 0.6), 20),
    Scenario("Late entry, log-linear", "log-linear", LogLinear(-3.5, 0.025), 20),
    Scenario("Late entry, constant", "constant", PowerLaw(0.05, 1), 20),
    Scenario("Maintained", "power-law", PowerLaw(0.001, 2.5), 30, maintenance_every=15, age_factor=0.6),
    Scenario("Well maintained", "power-law", PowerLaw(0.01, 2), 20, maintenance_every=15, age_factor=0.2),
    Scenario("Maintained, replaced", "power-law", PowerLaw(0.002, 2.2), 30, (0, 40), (30, 80), 12, 60, 0.7),
    Scenario("Maintained, log-linear", "log-linear", LogLinear(-3, 0.06), 30, (0, 40), (30, 80), 15, 70, 0.5),
    Scenario("Maintained, constant", "constant", PowerLaw(0.05, 1), 20, (0, 40), (30, 80), 12, 60, 0.5),
)


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def calibration(fleets: int) -> bool:
    """How often 95 % intervals hold the truth, and how often the tests at 5 % raise a false alarm."""
    table(
        f"Scenario ({fleets} simulated fleets each)",
        "Failures",
        "Covered, least squares",
        "Covered, likelihood",
        "True model rejected",
        "Trend found",
    )
    passed = True
    for scenario in SCENARIOS:
        truth = {**scenario.truth.parameters, "age_factor": scenario.age_factor}
        truth["rate"] = truth.get("gamma", 0.0)
        covered: dict[str, Counter[str]] = {estimator: Counter() for estimator in ESTIMATORS}
        failures = rejected = trends = 0
        for history in scenario.fleets(fleets):
            (found,) = fit(history, model=scenario.name).values()
            for estimate in found.parameters().query("model == @scenario.name").itertuples():
                covered[estimate.estimator][estimate.parameter] += (
                    estimate.low <= truth[estimate.parameter] <= estimate.high
                )
            failures += found.failures
            rejected += bool(found.goodness_of_fit and found.goodness_of_fit.p_value < 0.05)
            trends += found.verdict in ("wearing out", "improving")
        cells = [
            ", ".join(f"{name} {hits / fleets:.1%}" for name, hits in by.items()) for by in covered.values()
        ]
        row(scenario.title, failures // fleets, *cells, f"{rejected / fleets:.1%}", f"{trends / fleets:.1%}")
        shares = [hits / fleets for by in covered.values() for hits in by.values()]
        false_alarms = max(rejected, trends if scenario.name == "constant" else 0) / fleets
        passed &= COVERAGE[0] <= min(shares) and max(shares) <= COVERAGE[1] and false_alarms <= FALSE_ALARMS
    return passed


def large_fleet(events: int, maintenance_every: float | None = None) -> History:
    """200 units with about `events` failures in all."""

    def with_gamma(gamma: float) -> History:
        return simulate_history(
            PowerLaw(gamma, 1.8),
            units=200,
            end=np.linspace(600, 1000, 200),
            maintenance_every=maintenance_every,
            age_factor=0.5,
            jitter=0.3,
        )

    return with_gamma(0.01 * events / with_gamma(0.01).failures)


def seconds(work: Callable[[], object]) -> float:
    """Processor time: the best of three runs."""
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def speed(events: int) -> bool:
    """The power-law likelihood fit against surpyval's, on the same events."""
    from surpyval.recurrent import CrowAMSAA

    log = large_fleet(events).events.query("event != 'start'")
    times, units = log["time"].to_numpy(), log["unit"].cat.codes.to_numpy()
    censored = (log["event"] == "end").to_numpy(int)

    history = History(log)

    def ours(source: History) -> dict[str, float]:
        return fit_curve(source)["system"].model.parameters

    def theirs() -> dict[str, float]:
        scale, delta = CrowAMSAA.fit(times, units, censored).params
        return {"gamma": scale**-delta, "delta": delta}

    def everything() -> dict[str, float]:
        (found,) = fit(history).values()
        return found.estimates["power-law", "mle"].model.parameters

    table(f"{len(log):,} events, 200 units", "Seconds", "Times as fast", "gamma", "delta")
    runs = {
        "surpyval": theirs,
        "fit_curve": lambda: ours(history),
        "fit_curve, with building the History": lambda: ours(History(log)),
        "fit: all models, estimators and tests": everything,
    }
    taken = {name: seconds(run) for name, run in runs.items()}
    answers = {name: list(run().values()) for name, run in runs.items()}
    for name in runs:
        ratio = taken["surpyval"] / taken[name]
        row(name, f"{taken[name]:.3f}", f"{ratio:.1f}", *(f"{value:.7g}" for value in answers[name]))
    same = np.allclose(answers["fit_curve"], answers["surpyval"], rtol=1e-3, atol=0)
    return same and taken["surpyval"] >= 5 * taken["fit_curve"]


def scaling(events: int) -> bool:
    """The whole of `fit` on ten times the events."""
    table("Log", "Events", "Seconds", "Times the smaller", "Peak MB allocated")
    passed = True
    for title, every in (("Failures only", None), ("A tenth maintenance, age factor estimated", 1.6e6)):
        taken = []
        for size in (events, 10 * events):
            history = large_fleet(size, every and every / size)
            taken.append(seconds(lambda history=history: fit(history)))
            tracemalloc.start()
            fit(history)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            row(
                title,
                f"{len(history.events):,}",
                f"{taken[-1]:.2f}",
                f"{taken[-1] / taken[0]:.1f}",
                f"{peak:.0f}",
            )
        passed &= taken[1] <= 12 * taken[0] and peak < 1000
    return passed


def main() -> int:
    parts = {"calibration": calibration, "speed": speed, "scaling": scaling}
    parser = argparse.ArgumentParser(description="Check and time the fits on simulated fleets.")
    parser.add_argument("--only", choices=list(parts))
    parser.add_argument("--fleets", type=int, default=1000, help="simulated fleets for each scenario")
    parser.add_argument("--events", type=int, default=100_000)
    options = parser.parse_args()
    missed = [
        name
        for name, part in parts.items()
        if options.only in (None, name)
        and not part(options.fleets if part is calibration else options.events)
    ]
    print(f"\nMissed its target: {', '.join(missed)}." if missed else "\nEvery target was met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())

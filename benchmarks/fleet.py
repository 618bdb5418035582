"""Plan the fleet of 228 vehicles, then ten times as many, and print a Markdown table.

    python benchmarks/fleet.py [--times 10] [--vehicles 228]

All ages are simulated. The larger fleet's are drawn afresh, since identical vehicles are solved once.
Each run has a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

import argparse
import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from maintplan.optimizer.fleet.planning import plan_fleet
from maintplan.study import read_study

INSTANCES = Path(__file__).parent / "instances"
SLOTS, RELIABILITY = 26, 0.4
YARDSTICK = 60.0  # seconds, as in the solver benchmark


def measure(count: int, times: int) -> dict[str, Any]:
    study = read_study(
        INSTANCES / "metrorail.csv", vehicles=INSTANCES / "fleet-228.csv", periods=36, stop_cost=500_000
    )
    problem, given = study.problem, study.fleet_ages()
    vehicles = dict(list(given.items())[:count])
    slots = math.ceil(SLOTS * len(vehicles) / len(given)) * times
    if times > 1:
        oldest = int(max(max(ages.values()) for ages in given.values()))
        drawn = np.random.default_rng(0).integers(0, oldest + 1, (len(vehicles) * times, len(problem.names)))
        vehicles = {
            f"S{n}": dict(zip(problem.names, ages, strict=True)) for n, ages in enumerate(drawn.tolist())
        }
    plan_fleet(problem, dict(list(given.items())[:1]), slots=1)  # compiles or loads the kernels
    started, cpu = time.perf_counter(), time.process_time()
    limit = 5 * YARDSTICK * (1.2 * times if times > 1 else 1)
    plan = plan_fleet(problem, vehicles, slots=slots, min_reliability=RELIABILITY, time_limit=limit)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    saving = "no plan that way"
    if plan.saving is not None and plan.sequential_cost:
        saving = f"{plan.saving:,.0f} ({plan.saving / plan.sequential_cost:.2%})"
    return {
        "Vehicles": f"{len(vehicles):,}",
        "Distinct": f"{len({tuple(ages.values()) for ages in vehicles.values()}):,}",
        "Slots": slots,
        "Cost": f"{plan.cost:,.0f}",
        "Lower bound": f"{plan.lower_bound:,.0f}",
        "Gap": f"{plan.gap:.3%}",
        "Saving over one after another": saving,
        "Seconds": round(time.perf_counter() - started, 1),
        "CPU seconds": round(time.process_time() - cpu, 1),
        "Peak MB": round(peak / 1e6),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--times", type=int, default=10, help="how much larger the second fleet is; 1 for none"
    )
    parser.add_argument("--vehicles", type=int, default=228, help="use only the first so many")
    arguments = parser.parse_args()
    rows = []
    for times in sorted({1, arguments.times}):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(measure, arguments.vehicles, times).result())
        if len(rows) == 1:
            print(f"| {' | '.join(rows[0])} |\n|{'---:|' * len(rows[0])}")
        print(f"| {' | '.join(map(str, rows[-1].values()))} |", flush=True)
    print(f"\nThe first run took {rows[0]['Seconds'] / YARDSTICK:.2f} times the {YARDSTICK:g} s yardstick.")
    if len(rows) > 1:
        ratio = rows[1]["Seconds"] / rows[0]["Seconds"]
        print(f"{arguments.times} times the vehicles and slots took {ratio:.1f} times as long.")


if __name__ == "__main__":
    main()

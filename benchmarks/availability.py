"""The fleet model against inverting its dense generator matrices, and its growth with the fleet.

Run: python benchmarks/availability.py [--trains 5000]
"""

import argparse
import math
import timeit

import numpy as np

from maintplan.availability import fleet_availability


def fleet_of(trains: int) -> dict[str, float]:
    """The 5,000-train case, with its spares and crews in proportion."""
    counts = {"operating": trains, "spares": round(0.18 * trains), "crews": round(0.172 * trains)}
    return counts | {"failure_rate": 1 / 30, "repair_rate": 0.2}


def by_dense_inverses(operating, spares, crews, failure_rate, repair_rate) -> tuple[float, float, float]:
    """Mean up time, time to recover and availability, from the inverses of the up and down matrices."""
    failed = np.arange(operating + spares + 1)
    births, deaths = (
        failure_rate * np.minimum(failed[::-1], operating),
        repair_rate * np.minimum(failed, crews),
    )

    def times_to_leave(states: slice) -> np.ndarray:
        up, down = births[states], deaths[states]
        return np.linalg.inv(np.diag(up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1)).sum(axis=1)

    up_time, recovery = times_to_leave(slice(spares + 1))[-1], times_to_leave(slice(spares + 1, None))[0]
    return up_time, recovery, up_time / (up_time + recovery)


def seconds_for(trains: int) -> float:
    fleet = fleet_of(trains)
    return min(timeit.repeat(lambda: fleet_availability(**fleet), number=5, repeat=20)) / 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trains", type=int, default=5_000)
    trains = parser.parse_args().trains

    started = timeit.default_timer()
    dense = by_dense_inverses(**fleet_of(trains))
    dense_seconds, seconds = timeit.default_timer() - started, seconds_for(trains)
    ours = fleet_availability(**fleet_of(trains))
    difference = np.abs(
        np.array([ours.mean_up_time, ours.mean_time_to_recover, ours.availability]) / dense - 1
    )
    print("| Trains | Dense inverses | maintplan | Times as fast | Largest relative difference |")
    print("|---:|---:|---:|---:|---:|")
    print(
        f"| {trains:,} | {dense_seconds:.2f} s | {1000 * seconds:.2f} ms | {dense_seconds / seconds:,.0f} "
        f"| {difference.max():.1e} |\n"
    )

    print(f"| Trains | Time | Time a train, against {trains:,} | Availability | All figures finite |")
    print("|---:|---:|---:|---:|---|")
    for factor in (1, 2, 4, 10):
        with np.errstate(over="raise", invalid="raise"):
            result = fleet_availability(**fleet_of(factor * trains))
        taken = seconds if factor == 1 else seconds_for(factor * trains)
        finite = all(map(math.isfinite, result.values().values()))
        print(
            f"| {factor * trains:,} | {1000 * taken:.2f} ms | {taken / seconds / factor:.2f} "
            f"| {result.availability:.10f} | {'yes' if finite else 'no'} |"
        )


if __name__ == "__main__":
    main()

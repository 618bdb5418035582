"""Time and memory to read and fit a simulated CSV log, at two sizes ten times apart.

    python benchmarks/reading.py [--rows 1000000]

Each measurement is a fresh process. Its time is for reading and fitting alone, without Python's start-up
and imports, which would flatter the ratio; its memory is the whole process's peak.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from maintplan.history import read_history
from maintplan.reliability.fitting import fit

UNITS = 200
COMPONENTS = ("Bogie", "Brakes", "Doors", "Traction")
SHAPE = 1.5
DAYS = 3_650
KINDS = ("numeric", "timestamps", "work orders")

Result = TypeVar("Result")


def write_log(path: Path, kind: str, rows: int) -> None:
    """Power-law failures in no order. Nearly every age and timestamp is distinct: the slow case."""
    random = np.random.default_rng(0)
    ages = DAYS * random.random(rows) ** (1 / SHAPE)
    log = pd.DataFrame(
        {
            "unit": np.array([f"{unit:04d}" for unit in range(UNITS)])[random.integers(UNITS, size=rows)],
            "component": random.choice(COMPONENTS, rows),
        }
    )
    moments = pd.Series(pd.Timestamp("2015-01-01") + pd.to_timedelta(np.rint(ages * 86_400), unit="s"))
    if kind == "numeric":
        log.assign(time=ages.round(6), event="failure").to_csv(path, index=False)
    elif kind == "timestamps":
        log.assign(date=moments, event="failure").to_csv(path, index=False)
    else:
        log.assign(
            order=np.arange(rows) + 40_000_000,
            date=moments.dt.strftime("%d.%m.%Y"),
            worktype="CM",
            description=[f"Fault {number} found; repaired" for number in random.integers(rows, size=rows)],
            cost=random.lognormal(6, 1, rows).round(2),
        ).to_csv(path, index=False, sep=";", decimal=",")


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds to read, seconds to fit, and peak megabytes."""
    started = time.perf_counter()
    history = read_history(path)
    read = time.perf_counter()
    fits = fit(history)
    fitted = time.perf_counter()
    assert all(each.verdict == "wearing out" for each in fits.values())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return read - started, fitted - read, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_fresh_process(job: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="rows of the larger log")
    large = parser.parse_args().rows
    print("| Log | Rows | File, MB | Read, s | Fit, s | Peak memory, MB | Time against a tenth |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for kind in KINDS:
            totals = []
            for rows in (large // 10, large):
                in_fresh_process(write_log, path, kind, rows)
                read, fitted, peak = in_fresh_process(measure, path)
                totals.append(read + fitted)
                ratio = f"{totals[1] / totals[0]:.1f}" if rows == large else ""
                size = path.stat().st_size / 1e6
                print(
                    f"| {kind} | {rows:,} | {size:.0f} | {read:.2f} | {fitted:.2f} | {peak:.0f} | {ratio} |"
                )


if __name__ == "__main__":
    main()

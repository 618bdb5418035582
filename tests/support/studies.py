"""Small tables from which tests make studies."""

import math

import pandas as pd

COSTS = ["component", "failure_cost", "maintenance_cost", "replacement_cost", "age_factor"]
ROWS = [
    [*COSTS, "initial_age", "gamma", "delta"],
    ["Pump", 900, 40, 200, 0.6, 0, 0.01, 2],
    ["Fan", 500, 30, 100, 0.5, 0, 0.02, 1.5],
]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0], dtype=object)


def components(**columns):
    return frame(ROWS).assign(**columns)


def costs(*names, age_factor=0.5, **columns):
    return frame([COSTS, *([name, 900, 40, 200, age_factor] for name in names)]).assign(**columns)


def wearing_log(component="Pump", heading="time (days)", failures=25):
    """One unit whose n-th failure is at 100·√n, so that H(t) = (t / 100)² exactly."""
    times = [100 * math.sqrt(number) for number in range(1, failures + 1)]
    return pd.DataFrame({"unit": "A", "component": component, heading: times})

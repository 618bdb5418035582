"""Small histories written out in full, and simulated fleets."""

import numpy as np
import pandas as pd

from maintplan.reliability.fitting import fit
from maintplan.reliability.history import History
from maintplan.reliability.simulation import simulate_history


def history_of(**units):
    """One component. Each unit maps events to times: `A={"failure": [1, 2], "end": 5}`."""
    rows = [
        (unit, time, event)
        for unit, events in units.items()
        for event, times in events.items()
        for time in np.atleast_1d(times)
    ]
    return History(pd.DataFrame(rows, columns=["unit", "time", "event"]))


def fit_one(history, age_factor=None, **options):
    (name,) = history.components
    return fit(history, age_factors=None if age_factor is None else {name: age_factor}, **options)[name]


def mixed_fleet(model, seed, units=20, **work):
    """Units that enter the log at different ages and leave it at different ages."""
    random = np.random.default_rng(seed)
    start = random.uniform(0, 40, units)
    end = start + random.uniform(30, 80, units)
    return simulate_history(model, units=units, start=start, end=end, jitter=0.4, seed=random, **work)


def walk(history, age_factor):
    """The spans of age observed, the ages at failure and the final ages, found one event at a time."""
    spans, failures, final = [], [], {}
    for unit, events in history.events.groupby("unit", observed=True):
        age = now = 0.0
        watching = False
        for time, event in events.sort_values("time", kind="stable")[["time", "event"]].to_numpy():
            if watching:
                spans.append((age, age + time - now))
            age, now = age + time - now, time
            watching |= event == "start"
            if event == "failure":
                failures.append(age)
            age *= {"maintenance": age_factor, "replacement": 0}.get(event, 1)
        final[unit] = age
    return np.array(spans), np.sort(failures), final

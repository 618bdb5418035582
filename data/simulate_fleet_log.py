"""Make the simulated log of the fleet-log example.

python -m maintplan.data.simulate_fleet_log > data/fleet-log/log.csv
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

SEED = 1
UNITS = 16
FIRST_DELIVERY, LAST_DAY = date(2016, 1, 11), date(2025, 12, 31)
DAYS_A_MONTH = 365.25 / 12


class Truth(NamedTuple):
    """A power law that expects one failure by age `scale`, and the depot's habits; all in months."""

    scale: float
    delta: float
    age_factor: float
    service_interval: float
    services_a_life: int


TRUTHS = {
    "Door drive": Truth(15, 2.2, 0.5, 14, 3),
    "Brake unit": Truth(24, 2.6, 0.6, 18, 2),
    "Air compressor": Truth(22, 1.9, 0.5, 20, 3),
    "Traction motor": Truth(42, 3.0, 0.6, 30, 2),
    "Control electronics": Truth(40, 1.0, 1.0, math.inf, 0),
}


def _events(rng: random.Random, truth: Truth, months: float) -> Iterator[tuple[float, str]]:
    now = age = 0.0
    services = 0
    while True:
        run = min(truth.service_interval * rng.uniform(0.6, 1.4), months - now)
        expected = (age / truth.scale) ** truth.delta
        while (expected := expected - math.log(1 - rng.random())) < (
            (age + run) / truth.scale
        ) ** truth.delta:
            yield now + truth.scale * expected ** (1 / truth.delta) - age, "failure"
        now, age = now + run, age + run
        if now >= months - 1e-9:
            return
        replaced = services == truth.services_a_life
        yield now, "replacement" if replaced else "maintenance"
        age, services = (0.0, 0) if replaced else (age * truth.age_factor, services + 1)


def simulate_log() -> str:
    """The log as CSV text, the same on every run."""
    rng = random.Random(SEED)
    rows = []
    for number in range(UNITS):
        unit = f"SIM-{number + 1:02}"
        delivered = FIRST_DELIVERY + timedelta(days=round(70 * number + 30 * rng.random()))
        months = (LAST_DAY - delivered).days / DAYS_A_MONTH
        rows.append((delivered, unit, "", "start"))
        for component, truth in TRUTHS.items():
            for month, event in _events(rng, truth, months):
                rows.append((delivered + timedelta(math.ceil(month * DAYS_A_MONTH)), unit, component, event))
        rows.append((LAST_DAY, unit, "", "end"))
    rows.sort(key=lambda row: row[0])
    return "date,unit,component,event\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    print(simulate_log(), end="")

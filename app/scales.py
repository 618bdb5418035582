"""Scales for charts: round steps, and whether to show reliability or expected failures.

Real machines fail dozens of times a year. Their reliability is then near zero under every schedule,
and only expected failures tell the schedules apart.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from maintplan.optimizer.evaluation import Evaluation
from maintplan.optimizer.front import Front
from maintplan.reliability.models import Floats

# Below this, a reliability cannot be read off an axis that runs to 100 %.
READABLE_RELIABILITY = 0.05


def fronts_show_reliability(fronts: Iterable[Front]) -> bool:
    """Whether most of the way along these fronts has a reliability that can be read."""
    spread = [front.thinned().reliabilities for front in fronts]
    return bool(spread) and float(np.median(np.concatenate(spread))) >= READABLE_RELIABILITY


def periods_show_reliability(plan: Evaluation) -> bool:
    return float(np.median(plan.period_reliability)) >= READABLE_RELIABILITY


def needs_log_scale(values: ArrayLike) -> bool:
    """Whether the smaller values would be squeezed together on an even scale."""
    numbers = np.asarray(values, dtype=float)
    return bool(numbers.min() > 1e-12 and numbers.max() > 100 * numbers.min())


def is_flat(values: ArrayLike) -> bool:
    """Whether the values differ by rounding alone, which an axis fitted to them would blow up."""
    numbers = np.asarray(values, dtype=float)
    return not numbers.size or bool(np.ptp(numbers) <= 1e-9 * max(np.abs(numbers).max(), 1e-280))


def cost_bands(costs: Floats, bands: int = 16) -> dict[str, Floats]:
    """Simulated costs in about `bands` round bands: `low`, `high`, the `share` in each and `within` its top.

    A long tail would leave most bands empty, so the dearest 0.5 % of runs share one wider last band.
    """
    cheapest, usual, dearest = np.quantile(costs, [0, 0.995, 1])
    step = round_step(max(usual - cheapest, 1e-3 * dearest, 1e-9), bands)
    edges = step * np.arange(math.floor(cheapest / step), math.floor(usual / step) + 2)
    edges[0] = min(edges[0], cheapest)
    if dearest > edges[-1]:
        edges = np.append(edges, dearest)
    shares = np.histogram(costs, edges)[0] / len(costs)
    return {"low": edges[:-1], "high": edges[1:], "share": shares, "within": np.minimum(shares.cumsum(), 1)}


def round_step(span: float, steps: int) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that covers `span` in at most `steps` steps."""
    size = 10.0 ** math.floor(math.log10(span / steps))
    return next((size * factor for factor in (1, 2, 5) if size * factor >= span / steps), size * 10)

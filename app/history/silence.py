"""Telling a unit that was not yet, or no longer, in the log from one that merely did not fail."""

from __future__ import annotations

import numpy as np

from maintplan.reliability.models import Floats

NEAREST = 50
_CHANCE = 1e-4


def is_too_long(moments: Floats, origins: Floats, shape: float) -> bool:
    """Whether units watched from `origins` would hardly have waited until the first of `moments`.

    Under a power law of the given `shape`, with H the fleet's cumulative intensity, the first of k events
    comes as late as it did with chance (1 − H(first) / H(k-th))^(k−1). A steep shape gives wear-out the
    benefit of the doubt. `moments` are distinct and ascending.
    """
    nearest = moments[:NEAREST]
    if len(nearest) < 5 or not len(origins) or nearest[0] <= origins.min():
        return False
    first, last = (np.sum(np.maximum(moment - origins, 0) ** shape) for moment in nearest[[0, -1]])
    return bool((1 - first / last) ** (len(nearest) - 1) < _CHANCE)


def usual_gap(moments: Floats) -> float:
    """The mean gap among the first of `moments`, which is how long a log has usually run before its first."""
    nearest = moments[:NEAREST]
    return float(nearest[-1] - nearest[0]) / max(len(nearest) - 1, 1)

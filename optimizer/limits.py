"""Rules as arrays: the one form in which the evaluator and every solver read them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maintplan.reliability.models import Floats

# A limit holds if it is passed by no more than this share, so that rounding cannot break a rule.
TOLERANCE = 1e-9


@dataclass
class Limits:
    """What a set of rules allows. Periods count from 0 here; an absent limit is infinite."""

    allowed: NDArray[np.bool_]  # [component, period, action]
    may_stop: NDArray[np.bool_]  # [period]
    booked: NDArray[np.bool_]  # [period]: a stop is made and paid, with or without work
    max_stops: float
    max_age: Floats  # [component]: on the age at the end of each period, before its action
    max_end_age: Floats  # [component]: on the age after the last period's action
    max_interval: Floats  # [component]: periods run since the last action
    first_due: Floats  # [component]: periods that may be run before the first action
    period_failures: Floats  # [period]
    period_spend: Floats  # [period]: actions plus the stop, not discounted
    period_labour: Floats  # [period]

    @classmethod
    def unlimited(cls, action_counts: list[int], periods: int) -> Limits:
        counts = np.array(action_counts)
        exists = np.arange(counts.max()) < counts[:, None]
        return cls(
            allowed=np.repeat(exists[:, None, :], periods, axis=1),
            may_stop=np.ones(periods, dtype=bool),
            booked=np.zeros(periods, dtype=bool),
            max_stops=np.inf,
            max_age=np.full(len(counts), np.inf),
            max_end_age=np.full(len(counts), np.inf),
            max_interval=np.full(len(counts), np.inf),
            first_due=np.full(len(counts), np.inf),
            period_failures=np.full(periods, np.inf),
            period_spend=np.full(periods, np.inf),
            period_labour=np.full(periods, np.inf),
        )

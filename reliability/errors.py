"""The errors a user can act on. Every message says what is wrong and what to try."""

from __future__ import annotations

import math
from numbers import Integral, Real


class MaintplanError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(MaintplanError, ValueError):
    """The input cannot be used as it stands."""


class InfeasibleError(MaintplanError):
    """It is proved that nothing meets the request.

    `rules` describes the rules at fault. `best` holds the best values found for what was asked,
    by name, such as `{"reliability": 0.83}`.
    """

    def __init__(
        self, message: str, rules: tuple[str, ...] = (), best: dict[str, float] | None = None
    ) -> None:
        super().__init__(message)
        self.rules = rules
        self.best = best or {}


class NoPlanFoundError(MaintplanError):
    """The search ended with no plan. One may still exist."""


def require_number(
    name: str, value: object, *, low: float = 0.0, high: float = math.inf, above: bool = False
) -> float:
    """Return `value` as a finite float from `low` (excluded if `above`) to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if number < low or number > high or (above and number == low):
        wanted = f"above {low:g}" if above else f"{low:g} or more"
        if high < math.inf:
            wanted = f"above {low:g} and at most {high:g}" if above else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {wanted}, not {number:g}.")
    return number


def require_count(name: str, value: object, *, low: int = 0, high: int | None = None) -> int:
    """Return `value` as a whole number from `low` to `high`."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole:
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    return int(require_number(name, value, low=low, high=math.inf if high is None else high))


def require_kind(name: str, value: object, kind: type, remedy: str) -> None:
    """Refuse an argument of the wrong type, which would otherwise fail far from its cause."""
    if not isinstance(value, kind):
        raise InputError(f"{name} cannot be of type {type(value).__name__}. {remedy}")

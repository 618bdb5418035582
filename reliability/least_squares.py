"""Least squares on counts: minimise Σ (H(t_j) − m_j)², with m the mean cumulative function."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from maintplan.reliability.curves import Curve, Scale, moments
from maintplan.reliability.exposure import Exposure
from maintplan.reliability.models import Floats

# The first, coarse search for the shape looks at no more failures than this.
_SEARCH_POINTS = 2000


class _Counts:
    """The counts to be matched, and the curve through them for any shape."""

    def __init__(self, exposure: Exposure, scale: Scale, stride: int = 1) -> None:
        ages = exposure.sorted_ages[::-stride][::-1]
        self.counts = exposure.mean_counts[::-stride][::-1]
        first, last = exposure.covered
        self.block = np.maximum(np.searchsorted(first, ages) - 1, 0)
        # Measured from the last failure, the curve cannot underflow where it matters.
        self.origin = float(scale.position(ages[-1:])[0])
        self.first = scale.position(first[: self.block[-1] + 1]) - self.origin
        self.last = scale.position(last[: self.block[-1]]) - self.origin
        self.positions = scale.position(ages) - self.origin

    def curve(self, shape: float) -> tuple[Floats, Floats, float]:
        """The best curve of this shape, its derivative by the shape, and the level that scales both."""
        mass, mean, _ = moments(self.first[self.block], self.positions, shape)
        slope = mass * mean
        if len(self.last):
            whole, centre, _ = moments(self.first[:-1], self.last, shape)
            mass += np.append(0, np.cumsum(whole))[self.block]
            slope += np.append(0, np.cumsum(whole * centre))[self.block]
        size = max(float((mass * self.counts).sum()), 1e-300) / max(float((mass * mass).sum()), 1e-300)
        return size * mass, size * slope, math.log(size) - shape * self.origin

    def squares(self, shape: float) -> float:
        return float(np.square(self.curve(shape)[0] - self.counts).sum())

    def gradient(self, shape: float) -> float:
        values, slope, _ = self.curve(shape)
        return float(((values - self.counts) * slope).sum())


def minimise_squares(exposure: Exposure, name: str) -> Curve:
    """Fit the model called `name`. The level has a closed form; the shape is searched for."""
    scale = Scale(name, exposure.oldest)
    counts = _Counts(exposure, scale)
    low, high = scale.limits
    if scale.logarithmic:
        grid = np.concatenate([[low, 0.02], np.geomspace(0.1, high, 18)])
    else:
        rising = np.geomspace(0.5, high, 10)
        grid = np.concatenate([-rising[::-1], rising])
    rough = _Counts(exposure, scale, math.ceil(exposure.failures / _SEARCH_POINTS))
    shape = _descend(counts, grid.tolist(), int(np.argmin([rough.squares(shape) for shape in grid])))
    values, slope, level = counts.curve(shape)
    intercept, intercept_slope = scale.intercept(level, shape)

    # Level and shape are nearly collinear, so the errors are found along directions that are not.
    lean = float((values * slope).sum() / max((values * values).sum(), 1e-300))
    edges, at_risk = exposure.slices(exposure.sorted_ages)
    edges, at_risk = edges[edges <= exposure.sorted_ages[-1]], at_risk[edges[1:] <= exposure.sorted_ages[-1]]
    positions = scale.position(edges) - counts.origin
    expected = moments(positions[:-1], positions[1:], shape)[0] * math.exp(level + shape * counts.origin)
    covariance = _covariance(exposure, np.stack([values, slope - lean * values]), edges, at_risk, expected)
    shape_variance = max(float(covariance[1, 1]), 1e-30)
    follows = float(covariance[0, 1]) / shape_variance
    return Curve(
        scale,
        intercept,
        shape,
        shape_error=math.sqrt(shape_variance),
        coupling=intercept_slope - counts.origin - lean + follows,
        intercept_error=math.sqrt(max(float(covariance[0, 0]) - follows**2 * shape_variance, 0)),
    )


def constant_rate_by_squares(exposure: Exposure, observed: Floats) -> tuple[float, float]:
    """The rate, and the standard error of its logarithm. `observed` is the age covered by each failure."""
    share = observed / observed[-1]
    rate = float((share * exposure.mean_counts).sum() / (share * observed).sum())
    edges, at_risk = exposure.slices(exposure.sorted_ages)
    covariance = _covariance(exposure, rate * observed[None, :], edges, at_risk, rate * np.diff(edges))
    return rate, math.sqrt(covariance[0, 0])


def _descend(counts: _Counts, grid: list[float], position: int) -> float:
    """Walk downhill along `grid` from `position` to the nearest minimum."""
    direction = 1 if counts.gradient(grid[position]) < 0 else -1
    while 0 <= position + direction < len(grid):
        here, beyond = grid[position], grid[position + direction]
        if counts.gradient(beyond) * direction >= 0:
            return float(brentq(counts.gradient, here, beyond, xtol=1e-11, rtol=1e-11, disp=False))
        position += direction
    return grid[position]


def _covariance(
    exposure: Exposure, jacobian: Floats, edges: Floats, at_risk: np.ndarray, expected: Floats
) -> Floats:
    """The covariance of parameters whose rows of `jacobian` are orthogonal.

    Cumulative counts are not independent, so the usual regression formula is far too narrow. Their
    increments are: a slice of age adds the variance `expected` / `at_risk` to every later count.
    """
    weights = jacobian / np.maximum(np.square(jacobian).sum(axis=1, keepdims=True), 1e-100)
    later = np.pad(np.cumsum(weights[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    influence = later[:, np.searchsorted(exposure.sorted_ages, edges[1:])]
    noise = np.where(at_risk > 0, expected / np.maximum(at_risk, 1), 0)
    return np.asarray(np.einsum("ik,jk->ij", influence * noise, influence))

"""The one error bound, and what it lets a measured length say about a claimed value.

docs/proofs.md derives it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

ROUNDOFF = 2.0**-53
WIDEST = 1e-7  # no confirmed value is farther from the truth, as a share of itself
_LEAST_LEEWAY = 1e-12  # which the certificates of version 1 rely on
_TINY, _HUGE = math.ulp(0), np.finfo(float).max
_EARTH_DIAMETER_KM = 2 * 6371.0088


class ErrorBound(NamedTuple):
    """A measured length is within `relative` × itself + `absolute` of the exact one."""

    relative: float
    absolute: float
    leeway: float = _LEAST_LEEWAY
    """The share by which an honest claim may be off, even if twice the error is less."""
    least_length: float = 0
    """The leeway is a share of the length plus this."""


def error_bound(metric: str, n_features: int) -> ErrorBound:
    """For mahalanobis, `covariance.py` adds what the whitening costs."""
    relative = (n_features + 16) * ROUNDOFF
    of_two_points = {"cosine": relative, "haversine": 48 * ROUNDOFF, "mahalanobis": 0}
    if metric in of_two_points:
        return ErrorBound(relative, of_two_points[metric], least_length=0.01)
    return ErrorBound(16 * ROUNDOFF if metric == "precomputed" else relative, 2 * _TINY)


class Band(NamedTuple):
    """Four thresholds. A length outside the outer two refutes a claim; within the inner, it holds.

    If rounding is too wide, the inner two cross.
    """

    least: Any
    sure_least: Any
    sure_most: Any
    most: Any


def band_of(value: float, weights: Any, metric: str, error: ErrorBound) -> Band:
    """The band of a value that is claimed to be weight × distance. A weight of 0 gives infinity."""
    length = np.minimum(as_length(value, metric, weights), _HUGE)
    doubt = error.relative * length + error.absolute
    leeway = np.maximum(2 * doubt, error.leeway * (length + error.least_length))
    leeway = np.minimum(leeway + as_length(_TINY, metric), _HUGE)  # a value may have underflowed
    least = as_length(max(value - _TINY, 0), metric, weights) - leeway
    most = as_length(value + _TINY, metric, weights) + leeway
    if value < math.inf:  # then no overflow may let a pair pass that cannot serve
        most = np.where(weights > 0, np.minimum(most, _HUGE), np.inf)
    doubt = np.minimum(doubt, _HUGE)
    sure_least = np.maximum(least, as_length(value * (1 - WIDEST), metric, weights) + doubt)
    sure_most = np.minimum(most, as_length(value * (1 + WIDEST), metric, weights) - doubt)
    return Band(least, sure_least, sure_most, most)


def as_length(value: float, metric: str, weights: Any = 1.0) -> Any:
    """The metrics as plain lengths: the chord, for the two that live on a sphere."""
    if metric in ("sqeuclidean", "cosine"):
        length = np.sqrt(value) / np.sqrt(weights) * math.sqrt(1 + (metric == "cosine"))
    else:
        length = np.divide(value, weights)
    if metric == "haversine":
        turn = length / _EARTH_DIAMETER_KM
        length = np.where(turn <= math.pi / 2, 2 * np.sin(turn), 2 * turn / (math.pi / 2))
    return np.where(weights > 0, np.minimum(length, max(value, _HUGE)), np.inf)[()]


def as_value(length: float, metric: str) -> float:
    if metric == "haversine":
        return _EARTH_DIAMETER_KM * math.asin(min(length / 2, 1))
    return {"sqeuclidean": length * length, "cosine": length * length / 2}.get(metric, length)


def unweighted(radius: float, weights: Any) -> Any:
    """For each weight, the greatest distance whose rounded product with it is within the radius."""
    low, high = np.zeros(np.shape(weights), np.int64), np.array(_HUGE).view(np.int64)
    for _ in range(64):  # by bisection on the bits of floats, which are in the floats' own order
        middle = np.asarray(high - (high - low) // 2)
        fits = middle.view(float) * weights <= radius
        low, high = np.where(fits, middle, low), np.where(fits, high, middle - 1)
    return np.where(weights > 0, low.view(float), np.inf)[()]

"""The metrics once more, as plain lengths: the chord, for the two that live on a sphere."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from kcenter_core._types import Reals

_EARTH_DIAMETER_KM = 2 * 6371.0088


def as_length(value: Any, metric: str) -> Any:
    if metric == "haversine":
        turn = value / _EARTH_DIAMETER_KM
        return np.where(turn <= math.pi / 2, 2 * np.sin(turn), 2 * turn / (math.pi / 2))[()]
    if metric in ("sqeuclidean", "cosine"):
        return np.sqrt(2 * value if metric == "cosine" else value)
    return value


def as_value(length: float, metric: str) -> float:
    if metric == "haversine":
        return _EARTH_DIAMETER_KM * math.asin(min(length / 2, 1))
    return {"sqeuclidean": length * length, "cosine": length * length / 2}.get(metric, length)


def unweighted(radius: float, weights: Reals) -> Reals:
    """For each weight, the greatest distance whose product with it is at most the radius."""
    distances: Reals = np.nextafter(np.nextafter(radius / weights, np.inf), np.inf)
    for _ in range(4):
        distances = np.where(distances * weights > radius, np.nextafter(distances, 0), distances)
    return np.where(weights > 0, distances, np.inf)


@dataclass(frozen=True)
class Gauge:
    """A metric. For mahalanobis it has the samples' mean, and a matrix that whitens them."""

    metric: str
    mean: Any = None
    whitening: Any = None
    tolerance: float = 1e-12

    @property
    def has_boxes(self) -> bool:
        return self.metric != "jaccard"

    @property
    def is_exact(self) -> bool:
        """Whether a length is rounded just as the solver rounds it."""
        return self.metric in ("euclidean", "manhattan", "chebyshev", "jaccard", "precomputed")

    def slack(self, length: Any) -> Any:
        """More than two ways of rounding a length can differ by."""
        is_embedded = self.metric in ("cosine", "haversine", "mahalanobis")
        return self.tolerance * (np.minimum(length, 1e300) + 0.01 * is_embedded)

    def by_feature(self, points: Any) -> Reals:
        """[feature, point], in float64."""
        columns: Reals = np.array(np.transpose(points), np.float64, order="C")
        if self.metric == "cosine":
            columns /= np.abs(columns).max(axis=0)
            columns /= np.linalg.norm(columns, axis=0)
        if self.metric == "mahalanobis":
            columns = self.whitening @ (columns - self.mean[:, None])
        if self.metric == "haversine":
            north, east = np.radians(columns)
            ring = np.cos(north)
            return np.array([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        return columns


class Ruler:
    """Tells which lengths are at most `reach`: a number, or a column with one for each point.

    Points are as `by_feature` gives them.
    """

    def __init__(self, gauge: Gauge, reach: Any, scale: float | None = None) -> None:
        self.gauge, self.metric, self.reach = gauge, gauge.metric, reach
        self.scale = float(np.max(reach, initial=0)) if scale is None else scale
        # Squares are taken in multiples of this, so that none near the reach underflows.
        self.unit = math.ldexp(0.5, math.frexp(max(self.scale, 1e-300))[1])

    def of(self, points: Any) -> "Ruler":
        """For some of the points."""
        return Ruler(self.gauge, self.reach[points], self.scale) if np.ndim(self.reach) else self

    def lengths(self, steps: Iterable[Any]) -> Any:
        """From the differences in each feature."""
        if self.metric in ("manhattan", "chebyshev"):
            return reduce(np.add if self.metric == "manhattan" else np.maximum, map(np.abs, steps))
        return np.sqrt(sum(np.square(step / self.unit) for step in steps)) * self.unit

    def between(self, points: Reals, rows: Reals) -> Any:
        """[point, row]"""
        if self.metric == "jaccard":
            both = points.T @ rows
            either = points.sum(axis=0)[:, None] + rows.sum(axis=0) - both
            return (either - both) / np.maximum(either, 1)
        return self.lengths(map(np.subtract.outer, points, rows))

    def within(self, points: Reals, rows: Reals) -> Any:
        """[point, row]. Products of matrices decide, where their rounding leaves no doubt."""
        if self.metric in ("manhattan", "chebyshev", "jaccard"):
            return self.between(points, rows) <= self.reach
        ours, theirs = ((table - rows[:, :1]) / self.unit for table in (points, rows))
        our_squares, their_squares = (np.einsum("ij,ij->j", x, x) for x in (ours, theirs))
        squares = (-2 * ours.T) @ theirs
        squares += their_squares
        limit = (self.reach / self.unit) ** 2 - our_squares[:, None]
        error = 1e-15 * (len(rows) + 8) * (4 + our_squares[:, None] + their_squares.max())
        is_within, is_beyond = squares < limit - error, squares > limit + error
        if (is_in_doubt := is_within == is_beyond).any():
            point, row = np.nonzero(is_in_doubt)
            steps = (a[point] - b[row] for a, b in zip(points, rows, strict=True))
            is_within[point, row] = self.lengths(steps) <= np.ravel(self.of(point).reach)
        return is_within

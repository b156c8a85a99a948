"""The metrics once more, as plain lengths."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from kcenter_core._proof.rounding import Band, ErrorBound, band_of
from kcenter_core._types import Reals

_WITHOUT_SQUARES = ("manhattan", "chebyshev", "jaccard", "precomputed")
_EMBEDDED = ("cosine", "haversine", "mahalanobis")


@dataclass(frozen=True)
class Gauge:
    """A metric. For mahalanobis it has an origin, a scale for each feature, and a matrix."""

    metric: str
    error: ErrorBound
    origin: Any = None
    scales: Any = None
    whitening: Any = None

    def __post_init__(self) -> None:
        assert self.metric in ("euclidean", "sqeuclidean", *_WITHOUT_SQUARES, *_EMBEDDED)

    @property
    def has_boxes(self) -> bool:
        return self.metric != "jaccard"

    @property
    def has_squares(self) -> bool:
        return self.metric not in _WITHOUT_SQUARES

    @property
    def is_embedded(self) -> bool:
        """Whether points are rounded, so that a length of 0 need not be exact."""
        return self.metric in _EMBEDDED

    @property
    def is_exact(self) -> bool:
        """Whether a length is the metric's value, rounded just as the solver rounds it."""
        return self.metric in ("euclidean", *_WITHOUT_SQUARES)

    def band(self, value: float, weights: Any = 1.0) -> Band:
        return band_of(value, weights, self.metric, self.error)

    def by_feature(self, points: Any) -> Reals:
        """[feature, point], in float64."""
        columns: Reals = np.array(np.transpose(points), np.float64, order="C")
        if self.metric == "cosine":
            columns /= np.abs(columns).max(axis=0)
            columns /= np.linalg.norm(columns, axis=0)
        if self.metric == "mahalanobis":
            columns = self.whitening @ ((columns - self.origin[:, None]) / self.scales[:, None])
        if self.metric == "haversine":
            columns[1] -= 360 * (columns[1] > 180)
            north, east = np.radians(columns)
            ring = np.cos(north)
            return np.array([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        return columns

    def coincide(self, rows: Any, points: Any) -> list[bool]:
        """Whether each row is exactly at one of the points. Both are as the data has them."""
        rows, points = (np.asarray(table, np.float64) + 0.0 for table in (rows, points))
        for north, east in (rows.T, points.T) if self.metric == "haversine" else ():
            east -= 360 * (east >= 180)
            east[np.abs(north) == 90] = 0
        known = dict.fromkeys(map(np.ndarray.tobytes, points), True)
        others = {key: row for row in rows if (key := row.tobytes()) not in known}
        if others and self.metric == "cosine":
            rays = set(map(_ray_of, points))
            known |= {key: _ray_of(row) in rays for key, row in others.items()}
        return [known.get(row.tobytes(), False) for row in rows]


def _ray_of(point: Reals) -> tuple[int, ...]:
    """The least whole numbers that have its direction."""
    ratios = [value.as_integer_ratio() for value in point.tolist()]
    common = max(denominator for _, denominator in ratios)  # all are powers of two
    numbers = [numerator * (common // denominator) for numerator, denominator in ratios]
    divisor = math.gcd(*numbers)
    return tuple(number // divisor for number in numbers)


class Ruler:
    """Tells which lengths are at most `reach`: a number, or a column with one for each point.

    Points are as `by_feature` gives them. Squares are taken in multiples of a power of two near
    the reach, so a length is accurate within a factor of 2^450 of that, and on the right side of
    it elsewhere.
    """

    def __init__(self, gauge: Gauge, reach: Any) -> None:
        self.gauge, self.metric, self.reach = gauge, gauge.metric, reach
        self.unit = np.ldexp(0.5, np.frexp(np.clip(reach, 1e-300, 1e300))[1])

    def of(self, points: Any) -> "Ruler":
        """For some of the points."""
        return Ruler(self.gauge, self.reach[points]) if np.ndim(self.reach) else self

    def lengths(self, steps: Iterable[Any]) -> Any:
        """From the differences in each feature."""
        if not self.gauge.has_squares:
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
        if not self.gauge.has_squares:
            return self.between(points, rows) <= self.reach
        unit = np.max(self.unit, initial=1e-300)
        ours, theirs = ((table - rows[:, :1]) / unit for table in (points, rows))
        our_squares, their_squares = (np.einsum("ij,ij->j", x, x) for x in (ours, theirs))
        squares = (-2 * ours.T) @ theirs
        squares += their_squares
        reach = self.reach / unit
        limit = reach * np.abs(reach) - our_squares[:, None]
        size = 4 + reach * reach + our_squares[:, None] + their_squares.max()
        error = 1e-15 * (len(rows) + 8) * size
        is_within, is_beyond = squares < limit - error, squares > limit + error
        if (is_in_doubt := is_within == is_beyond).any():
            point, row = np.nonzero(is_in_doubt)
            steps = ((a[point] - b[row])[:, None] for a, b in zip(points, rows, strict=True))
            ruler = self.of(point)
            is_within[point, row] = (ruler.lengths(steps) <= ruler.reach)[:, 0]
        return is_within


def nearest_lengths(gauge: Gauge, points: Reals, rows: Reals) -> Any:
    """From each row to its nearest point, accurate at any scale."""
    lengths = Ruler(gauge, 1.0).between(points, rows).min(axis=0)
    for unit, is_off in (2.0**-750, lengths < 2.0**-450), (2.0**750, lengths == np.inf):
        if gauge.has_squares and is_off.any():
            lengths[is_off] = Ruler(gauge, unit).between(points, rows[:, is_off]).min(axis=0)
    return lengths

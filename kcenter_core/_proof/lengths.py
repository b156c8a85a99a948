"""The checker's own metrics. Each is a plain length, such as the chord for `haversine`."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np

from kcenter_core._proof.rounding import Band, ErrorBound, band_of
from kcenter_core._types import Reals

_WITHOUT_SQUARES = ("manhattan", "chebyshev", "jaccard", "precomputed")
_EMBEDDED = ("cosine", "haversine", "mahalanobis")
_MANY_PRODUCTS, _SMALL_SIZE = 1e6, 4e4
_CACHED_PAIRS, _CACHED_STEPS = 1 << 19, 1 << 16  # of a product; and of one feature's differences
_MARGIN = 1.000001  # for the rounding of a length
_MANY_POINTS, _FEW_BITS, _FEW_PAIRS = 256, 0.1, 0.05


@dataclass(frozen=True)
class MetricSpace:
    """A metric with its error bound. The last three fields are the whitening of mahalanobis."""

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
        """The coordinates in which the metric is a length, as [feature, point]. Bits are bytes."""
        if self.metric == "jaccard":
            bits: Any = np.array(np.transpose(points), np.uint8, order="C")
            return bits  # type: ignore[no-any-return]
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
    """The smallest vector of integers that has the point's direction."""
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

    def __init__(self, space: MetricSpace, reach: Any) -> None:
        self.space, self.metric, self.reach = space, space.metric, reach
        self._joined = np.add if self.metric == "manhattan" else np.maximum
        self.unit = np.ldexp(0.5, np.frexp(np.clip(reach, 1e-300, 1e300))[1])

    def of(self, points: Any) -> "Ruler":
        """The ruler for some of the points."""
        return Ruler(self.space, self.reach[points]) if np.ndim(self.reach) else self

    def lengths(self, steps: Iterable[Any]) -> Any:
        """The lengths of vectors, which are given as an array of differences for each feature."""
        if not self.space.has_squares:
            return reduce(self._joined, map(np.abs, steps))
        return np.sqrt(sum(np.square(step / self.unit) for step in steps)) * self.unit

    def between(self, points: Reals, rows: Reals) -> Any:
        """All lengths, as [point, row]."""
        if self.metric == "jaccard":
            return _jaccard(overlaps(points, rows), _sizes(points)[:, None], _sizes(rows))
        if self.space.has_squares:
            return self.lengths(map(np.subtract.outer, points, rows))
        # As `lengths`, but in place, since no product of matrices spares these pairs.
        lengths, step = np.zeros((2, points.shape[1], rows.shape[1]))
        for ours, theirs in zip(points, rows, strict=True):
            np.abs(np.subtract.outer(ours, theirs, out=step), out=step)
            self._joined(lengths, step, out=lengths)
        return lengths

    def within(self, points: Reals, rows: Reals) -> Any:
        """[point, row]: within reach. A matrix product decides if its rounding leaves no doubt."""
        if self.metric == "jaccard":
            return self._bits_within(points, rows)
        if not self.space.has_squares and points.shape[1] * rows.shape[1] < _CACHED_PAIRS:
            return self.between(points, rows) <= self.reach
        tiles = self._by_products if self.space.has_squares else self._by_enclosing_balls
        is_within, doubts = np.empty((points.shape[1], rows.shape[1]), bool), [np.zeros(0, int)]
        for first, is_near, is_beyond in tiles(points, rows):
            is_within[first : first + len(is_near)] = is_near
            doubts.append(first * rows.shape[1] + np.flatnonzero(is_near == is_beyond))
        if len(in_doubt := np.concatenate(doubts)):
            point, row = np.divmod(in_doubt, rows.shape[1])
            steps = ((a[point] - b[row])[:, None] for a, b in zip(points, rows, strict=True))
            ruler = self.of(point)
            is_within[point, row] = (ruler.lengths(steps) <= ruler.reach)[:, 0]
        return is_within

    def _by_products(self, points: Reals, rows: Reals) -> Iterator[tuple[int, Any, Any]]:
        """Yields tiles: the first point, the pairs surely within reach, and those surely beyond."""
        unit, step = np.max(self.unit, initial=1e-300), _CACHED_PAIRS // rows.shape[1] + 1
        theirs = (rows - rows[:, :1]) / unit
        their_squares = np.einsum("ij,ij->j", theirs, theirs)
        their_terms = cache(lambda kind: ((-2 * theirs).astype(kind), their_squares.astype(kind)))
        for first in range(0, points.shape[1], step):
            some = slice(first, first + step)
            ours, reach = (points[:, some] - rows[:, :1]) / unit, self.of(some).reach / unit
            our_squares = np.einsum("ij,ij->j", ours, ours)[:, None]
            limit = reach * np.abs(reach) - our_squares
            size = (4 + reach * reach + our_squares + their_squares.max()) * (len(rows) + 8)
            # Single precision is twice as fast, and serves where it leaves few pairs in doubt.
            is_single = limit.size * rows.size > _MANY_PRODUCTS and np.max(size) < _SMALL_SIZE
            kind, error = (np.float32, 2.4e-7 * size) if is_single else (np.float64, 1e-15 * size)
            factors, starts = their_terms(kind)
            squares = ours.T.astype(kind, copy=False) @ factors
            squares += starts
            low, high = (limit - error).astype(kind), (limit + error).astype(kind)
            yield first, squares < low, squares > high

    def _by_enclosing_balls(self, points: Reals, rows: Reals) -> Iterator[tuple[int, Any, Any]]:
        """Tiles for manhattan and chebyshev. An enclosing euclidean ball rules out most pairs.

        For small balls in 64 features, that makes a check 1.4 to 10 times as fast.
        """
        stretch = (1 if self.metric == "manhattan" else math.sqrt(len(rows))) * _MARGIN
        around, done = Ruler(self.space, self.reach * stretch), 0
        for first, _, is_beyond in around._by_products(points, rows):
            if np.count_nonzero(is_beyond) < (1 - _FEW_PAIRS) * is_beyond.size:
                break
            yield first, np.zeros_like(is_beyond), is_beyond
            done += len(is_beyond)
        for first in range(done, points.shape[1], step := _CACHED_STEPS // rows.shape[1] + 1):
            some = slice(first, first + step)
            is_near = self.between(points[:, some], rows) <= self.of(some).reach
            yield first, is_near, ~is_near

    def _bits_within(self, points: Any, rows: Any) -> Any:
        """Only pairs that share enough of the row's bits are divided out."""
        both, sizes = overlaps(points, rows).T, _sizes(rows)
        enough = max(0.999 - np.max(self.reach, initial=0), 0) * sizes
        is_within = both >= enough.astype(both.dtype)[:, None]
        row, point = np.divmod(np.flatnonzero(is_within), max(points.shape[1], 1))
        are_few = len(point) < _FEW_PAIRS * points.shape[1]
        our_sizes = _sizes(points[:, point]) if are_few else _sizes(points)[point]
        lengths = _jaccard(both[row, point], our_sizes, sizes[row])
        is_within[row, point] = (lengths[:, None] <= self.of(point).reach)[:, 0]
        return is_within.T


def overlaps(points: Any, rows: Any) -> Any:
    """[point, row]: the bits that both have. Sparse rows take a path that is 4 times as fast."""
    kind = np.min_scalar_type(_sizes(rows).max(initial=0))
    if points.shape[1] < _MANY_POINTS or np.count_nonzero(rows) > rows.size * _FEW_BITS:
        exact = np.float32 if len(rows) < 2**24 else np.float64
        return (rows.T.astype(exact) @ points.astype(exact)).astype(kind).T
    both = np.empty((rows.shape[1], points.shape[1]), kind)
    for bits, line in zip(np.ascontiguousarray(rows.T > 0), both, strict=True):
        points[bits].sum(axis=0, dtype=kind, out=line)
    return both.T


def _sizes(bits: Any) -> Any:
    return bits.sum(axis=0, dtype=np.min_scalar_type(len(bits))).astype(np.int64)


def _jaccard(both: Any, ours: Any, theirs: Any) -> Any:
    either = ours + theirs - both
    return (either - both) / np.maximum(either, 1)


def least_after(lengths: Any, count: int) -> Any:
    """The least length in each column, after `count` lesser ones are skipped."""
    if count >= len(lengths):
        return np.full(lengths.shape[1], np.inf)
    return np.partition(lengths, count, axis=0)[count] if count else lengths.min(axis=0)


def nearest_lengths(space: MetricSpace, points: Reals, rows: Reals, backups: int = 0) -> Any:
    """The length from each row to its (1 + backups)th nearest point, accurate at any scale."""
    lengths = least_after(Ruler(space, 1.0).between(points, rows), backups)
    for unit, is_off in (2.0**-750, lengths < 2.0**-450), (2.0**750, lengths == np.inf):
        if space.has_squares and is_off.any():
            lengths[is_off] = least_after(
                Ruler(space, unit).between(points, rows[:, is_off]), backups
            )
    return lengths

"""The metrics once more, as plain lengths: the chord, for the two that live on a sphere."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from kcenter_core._types import Reals

_EARTH_DIAMETER_KM = 2 * 6371.0088


def as_length(value: float, metric: str) -> float:
    if metric == "haversine":
        turn = value / _EARTH_DIAMETER_KM
        return 2 * math.sin(turn) if turn <= math.pi / 2 else 2 * turn / (math.pi / 2)
    return (
        math.sqrt({"sqeuclidean": 1, "cosine": 2}[metric] * value)
        if metric in ("sqeuclidean", "cosine")
        else value
    )


def as_value(length: float, metric: str) -> float:
    if metric == "haversine":
        return _EARTH_DIAMETER_KM * math.asin(min(length / 2, 1))
    return {"sqeuclidean": length * length, "cosine": length * length / 2}.get(metric, length)


def slack(length: float, metric: str) -> float:
    """More than two ways of rounding a length can differ by."""
    return 1e-12 * length + 1e-14 * (metric in ("cosine", "haversine"))


def by_feature(points: Any, metric: str) -> Reals:
    """[feature, point], in float64."""
    columns: Reals = np.array(np.transpose(points), np.float64, order="C")
    if metric == "cosine":
        columns /= np.abs(columns).max(axis=0)
        columns /= np.linalg.norm(columns, axis=0)
    if metric == "haversine":
        north, east = np.radians(columns)
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return columns


class Ruler:
    """Tells which lengths are at most `reach`. Points are as `by_feature` gives them."""

    def __init__(self, metric: str, reach: float) -> None:
        self.metric, self.reach = metric, reach
        # Squares are taken in multiples of this, so that none near the reach underflows.
        self.unit = math.ldexp(0.5, math.frexp(max(reach, 1e-300))[1])

    def lengths(self, steps: Iterable[Any]) -> Any:
        """From the differences in each feature."""
        if self.metric in ("manhattan", "chebyshev"):
            return reduce(np.add if self.metric == "manhattan" else np.maximum, map(np.abs, steps))
        return np.sqrt(sum(np.square(step / self.unit) for step in steps)) * self.unit

    def between(self, points: Reals, rows: Reals) -> Any:
        """[point, row]"""
        return self.lengths(map(np.subtract.outer, points, rows))

    def within(self, points: Reals, rows: Reals) -> Any:
        """[point, row]. Products of matrices decide, where their rounding leaves no doubt."""
        if self.metric in ("manhattan", "chebyshev"):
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
            is_within[point, row] = self.lengths(steps) <= self.reach
        return is_within

"""The forms in which distances come: flat, as one triangle, with gaps, or as similarities."""

import math
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import Ambiguous, Caveat, InputError, unknown
from kcenter_core._problem.values import refuse_where
from kcenter_core._types import Reals

_NOISE = 1e-5  # as of 1 - Z @ Z.T in float32
_FULL_SIMILARITIES = 1, 100
_MOST_ROWS = 300  # that are looked at to tell similarities
_MOST_CORNERS = 30  # of the triangles that tell the order of a flat list
CANNOT_SERVE = "cannot-serve"
TRIANGLES = "upper", "lower"
AS_IT_IS: dict[str, Any] = {"similarities": False, "symmetric": False}  # for a settled table


class MatrixForm(NamedTuple):
    """What a caller says of a table of distances."""

    missing: str | None = None
    similarities: bool | None = None
    triangle: str | None = None
    symmetric: bool | None = None

    def check(self, is_matrix: bool) -> None:
        for name, choices in {"missing": [CANNOT_SERVE], "triangle": TRIANGLES}.items():
            if (value := getattr(self, name)) is not None and str(value) not in choices:
                raise InputError(unknown(f"value of {name}", value, choices))
        for name in "similarities", "symmetric":
            if not isinstance(value := getattr(self, name), bool | None):
                raise InputError(f"{name} must be True, False or None, not {value!r:.40}")
        for name in (name for name, value in self._asdict().items() if value and not is_matrix):
            raise InputError(f"{name} applies to a table of distances; use the metric precomputed")


def side_of_condensed(length: int) -> int | None:
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) == 2 * length > 0 else None


def from_condensed(distances: Reals, form: MatrixForm) -> Reals:
    """The square matrix of one triangle, listed by rows: the upper, as in SciPy, unless given."""
    side = side_of_condensed(len(distances))
    if side is None:
        raise InputError(
            f"{len(distances):,} distances are neither a matrix nor in condensed form, which has "
            "n(n - 1)/2 of them"
        )
    matrix, start = np.zeros((side, side), distances.dtype), 0
    for row in range(side):
        others = slice(row) if form.triangle == "lower" else slice(row + 1, side)
        end = start + len(range(side)[others])
        matrix[row, others] = matrix[others, row] = distances[start:end]
        start = end
    if form.similarities:
        np.fill_diagonal(matrix, full_similarity(matrix))
    return matrix


def order_of_condensed(distances: Reals, form: MatrixForm) -> list[str]:
    """Unless it is given, SciPy's; but not if the triangle inequality speaks for the other."""
    side = side_of_condensed(len(distances)) or 0
    if form.triangle or side <= 3:  # up to which the two orders agree
        return []
    first, second = np.triu_indices(size := min(side, _MOST_CORNERS), 1)
    starts = first * (2 * side - first - 3) // 2 - 1 + second, second * (second - 1) // 2 + first
    detours = []
    for positions in starts:
        corner = np.zeros((size, size))
        corner[first, second] = corner[second, first] = distances[positions]
        with np.errstate(all="ignore"):
            is_longer = corner[:, None] > (corner[:, :, None] + corner) * (1 + _NOISE)
        detours.append(bool(is_longer.any()) and not form.similarities)
    if detours == [True, False]:
        raise Ambiguous(
            "these distances keep the triangle inequality only as the lower triangle, row by row; "
            "use --triangle lower for that order, as from RDKit, or --triangle upper for SciPy's"
        )
    notice = f"read the distances as the upper triangle of {side:,} rows, as SciPy condenses it"
    is_sure = detours == [False, True]
    return [
        notice if is_sure else Caveat(f"{notice}; for RDKit's order, give the triangle 'lower'")
    ]


def with_gaps_filled(matrix: Reals) -> Reals:
    """A missing distance cannot serve."""
    is_missing = np.isnan(matrix)
    return np.where(is_missing, np.inf, matrix) if is_missing.any() else matrix


def is_full_similarity(value: Any) -> bool:
    return any(abs(value - full) <= _NOISE * full for full in _FULL_SIMILARITIES)


def looks_like_similarities(matrix: Reals) -> bool:
    """Whether the diagonal stands above a roughly symmetric rest, as scores with oneself do.

    A constant far above the rest is a way to forbid a pair, unless it is 1 or 100.
    """
    if matrix.shape[0] != matrix.shape[1] or not matrix[0, 0] > 0:
        return False
    corner = np.nan_to_num(matrix[:_MOST_ROWS, :_MOST_ROWS].astype(float), posinf=np.inf, neginf=0)
    diagonal, rest = corner.diagonal(), corner[~np.eye(len(corner), dtype=bool)]
    if not len(rest) or not np.abs(corner).max() < 1e300:
        return False
    top, is_constant = diagonal.min(), np.ptp(diagonal) <= _NOISE * diagonal.max()
    if np.abs(corner - corner.T).mean() > 0.05 * top:
        return False
    if is_constant and is_full_similarity(top):
        is_graded = ((rest != 0) & (rest < top * (1 - _NOISE))).any()
        return bool(is_graded and rest.max() <= top * (1 + _NOISE))
    stands_above = (rest.reshape(len(corner), -1).max(axis=1) < diagonal).all()
    return bool(len(corner) > 3 and stands_above and (rest.max() > top / 2 or not is_constant))


def lists_similarities(own: Reals, others: Reals) -> bool:
    """Whether the listed pairs of a sample with itself have the greatest value, as 1 or 100."""
    is_full = len(own) and len(others) and all(map(is_full_similarity, np.unique(own)))
    return bool(is_full and np.fmin.reduce(others) < own[0] >= np.fmax.reduce(others))


def full_similarity(similarities: Reals) -> float:
    """What stands for a distance of 0: 1, 100, or else the greatest of them."""
    greatest = float(similarities.max(where=np.isfinite(similarities), initial=0))
    return next((full for full in _FULL_SIMILARITIES if greatest <= full * (1 + _NOISE)), greatest)


def from_similarities(similarities: Reals, full: float) -> Reals:
    refuse_where(similarities == np.inf, similarities, "a similarity must be finite")
    return np.maximum(np.subtract(full, similarities, dtype=np.float64), 0)


def looks_like_pairs(values: Reals) -> bool:
    """Whether the first two of three columns number the ends of a list of pairs."""
    ends = values[:, :2]
    if values.shape[1] != 3 or not np.isfinite(ends).all() or (ends % 1).any():
        return False
    counts = [len(np.unique(end)) for end in ends.T]
    is_mostly_full = min(counts) > 1 and len(ends) > max(3, counts[0] * counts[1] / 2, *counts)
    return is_mostly_full and len(np.unique(ends, axis=0)) == len(ends)


def without_noise(matrix: Reals) -> Reals:
    """A copy with 0 for what is negative only by rounding, if anything is."""
    least = matrix.min()
    if -_NOISE <= least < 0 and -least <= _NOISE * matrix.max():
        return np.maximum(matrix, 0)
    return matrix


def blank_half(matrix: Reals, blank: float) -> str | None:
    """Which triangle of a square matrix is all this value, or all NaN, while the other is not."""

    def is_blank(half: Reals) -> bool:
        parts = (half[row, row + 1 :] for row in range(len(half) - 1))
        return all((np.isnan(part) if math.isnan(blank) else part == blank).all() for part in parts)

    if matrix.shape[0] != matrix.shape[1]:
        return None
    upper, lower = is_blank(matrix), is_blank(matrix.T)
    return None if upper == lower else "upper" if upper else "lower"


def mirrored(matrix: Reals, half: str, form: MatrixForm) -> Reals:
    """A copy in which this half is filled from the other. A missing diagonal is no distance."""
    whole: Any = np.array(matrix if half == "upper" else matrix.T, order="C")
    for row in range(len(whole)):
        whole[row, row + 1 :] = whole[row + 1 :, row]
    np.fill_diagonal(whole, np.nan_to_num(whole.diagonal(), posinf=np.inf))
    if form.similarities:
        np.fill_diagonal(whole, full_similarity(whole))
    return whole  # type: ignore[no-any-return]

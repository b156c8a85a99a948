"""The forms in which distances come: condensed, as one triangle, or with rounding noise."""

import math
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._types import Reals

_NOISE = 1e-5  # as of 1 - Z @ Z.T in float32


def side_of_condensed(length: int) -> int | None:
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) == 2 * length > 0 else None


def from_condensed(distances: Reals) -> Reals:
    """The square matrix of SciPy's condensed form, which lists the upper triangle by rows."""
    side = side_of_condensed(len(distances))
    if side is None:
        raise InputError(
            f"{len(distances):,} distances are neither a matrix nor in condensed form, which has "
            "n(n - 1)/2 of them"
        )
    matrix, start = np.zeros((side, side), distances.dtype), 0
    for row in range(side - 1):
        end = start + side - 1 - row
        matrix[row, row + 1 :] = matrix[row + 1 :, row] = distances[start:end]
        start = end
    return matrix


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


def mirrored(matrix: Reals, half: str) -> Reals:
    """A copy in which this half is filled from the other. A missing diagonal is 0."""
    whole: Any = np.array(matrix if half == "upper" else matrix.T, order="C")
    for row in range(len(whole)):
        whole[row, row + 1 :] = whole[row + 1 :, row]
    np.fill_diagonal(whole, np.nan_to_num(whole.diagonal(), posinf=np.inf))
    return whole  # type: ignore[no-any-return]

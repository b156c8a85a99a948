"""Values that float64 distances cannot take as they are: not finite, too large, or too small."""

import math
from collections.abc import Iterable, Sequence
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InfeasibleError, RowError
from kcenter_core._types import Mask, Reals

_LARGEST_SAFE_EXPONENT = 490


def refuse_where(
    faulty: NDArray[np.bool_], values: Reals, rule: str, *, of_candidates: bool = False
) -> None:
    """Name the first faulty value, if there is one."""
    if faulty.any():
        row, column = map(int, np.unravel_index(faulty.argmax(), faulty.shape))
        value = values[row, column]
        shown = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"{value:g}"
        raise RowError(row, column, f"is {shown}; {rule}", of_candidates)


def require_finite(points: Reals, *, of_candidates: bool = False) -> Reals:
    refuse_where(
        ~np.isfinite(points), points, "every value must be finite", of_candidates=of_candidates
    )
    return points


def refuse_values(arrays: Sequence[Reals]) -> NoReturn:
    """Name the value, of the samples or else the candidates, that makes a distance not finite."""
    for index, points in enumerate(arrays):
        require_finite(points, of_candidates=index > 0)
    lower, upper = bounding_box(arrays)
    column = widest_column(lower, upper)
    index = int(np.argmax([np.abs(points[:, column]).max() for points in arrays]))
    row = int(np.abs(arrays[index][:, column]).argmax())
    complaint = f"is {arrays[index][row, column]:g}, so distances overflow; scale the data down"
    raise RowError(row, column, complaint, index > 0)


def magnify(arrays: Sequence[Reals]) -> tuple[list[Reals], int]:
    """Copies scaled up by a power of two, which is exact, and that power."""
    varies, exponent = magnification(*bounding_box(arrays))
    return [magnified(points, varies, exponent) for points in arrays], exponent


def magnification(lower: Reals, upper: Reals) -> tuple[Mask, int]:
    """For data in this box: the columns that vary, and the power of two to scale them by."""
    varies = lower < upper  # a constant column adds nothing, and must not limit the scale
    largest = np.maximum(upper, -lower).max(where=varies, initial=0)
    return varies, max(_LARGEST_SAFE_EXPONENT - math.frexp(largest)[1], 0)


def magnified(points: Reals, varies: Mask, exponent: int) -> Reals:
    copy: Reals = np.where(varies, points, np.float64(0))
    np.ldexp(copy, exponent, out=copy)
    return copy


def widest_column(lower: Reals, upper: Reals) -> int:
    return int((upper / 2 - lower / 2).argmax())


def check_matrix(matrix: Reals, serves_all: bool = True) -> float:
    """Refuse what is not a distance, and return the largest finite one."""
    nearest = matrix.min(axis=1)
    if not nearest.min() >= 0:
        rule = "a distance is at least 0, or infinite for 'cannot serve'"
        rule += " (missing='cannot-serve' reads NaN as that)" * bool(np.isnan(nearest).any())
        refuse_where(~(matrix >= 0), matrix, rule)
    if serves_all and np.isinf(nearest).any():
        raise InfeasibleError(
            f"there is no solution: no candidate can serve row {nearest.argmax()}"
        )
    largest = matrix.max()
    return float(largest if largest < np.inf else matrix.max(where=matrix < np.inf, initial=0))


def bounding_box(arrays: Iterable[Reals]) -> tuple[Reals, Reals]:
    """The least and the greatest value of each column."""
    corners = np.array([f(points, axis=0) for points in arrays for f in (np.min, np.max)], float)
    return corners.min(axis=0), corners.max(axis=0)

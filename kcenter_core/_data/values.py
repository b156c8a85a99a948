"""Values that float64 distances cannot take as they are: not finite, too large, or too small."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import RowError

# Unequal values of at least this size differ by something whose square does not underflow.
SMALLEST_SAFE = 2.0**-450
_LARGEST_SAFE_EXPONENT = 490


def refuse_values(points: NDArray[np.float64]) -> NoReturn:
    """Name the value that makes a distance NaN or infinite."""
    finite = np.isfinite(points)
    if not finite.all():
        row, column = np.unravel_index(finite.argmin(), points.shape)
        value = points[row, column]
        what = "NaN" if np.isnan(value) else "infinite"
        raise RowError(int(row), int(column), f"is {what}; every value must be finite")
    column = (points.max(axis=0) / 2 - points.min(axis=0) / 2).argmax()
    row = np.abs(points[:, column]).argmax()
    raise RowError(
        int(row),
        int(column),
        f"is {points[row, column]:g}, so squared distances overflow; scale the data down",
    )


def magnify(points: NDArray[np.float64]) -> tuple[NDArray[np.float64], int]:
    """A copy scaled up by a power of two, which is exact, and that power."""
    # A constant column adds nothing to a distance, and its size must not limit the scale.
    varying = np.where(points.min(axis=0) < points.max(axis=0), points, 0.0)
    largest = max(varying.max(), -varying.min())
    exponent = max(_LARGEST_SAFE_EXPONENT - math.frexp(largest)[1], 0)
    return np.ldexp(varying, exponent, out=varying), exponent

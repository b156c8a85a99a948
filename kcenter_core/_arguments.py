"""Checks on the arguments of `solve`. The data layer checks the values in the array."""

import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kcenter_core._errors import InputError, RowError

_MAX_ROWS = 2**32 - 1  # the cell tree numbers rows in 32 bits


def as_points(samples: ArrayLike, name: str = "X") -> NDArray[np.float64]:
    """The samples as a C-contiguous float64 array: the caller's own, if it is one."""
    try:
        array = np.asarray(samples)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not a table of numbers: {_uneven_row(samples) or error}"
        ) from None
    if array.ndim > 0 and len(array) == 0:
        raise InputError(f"{name} has no rows")
    if array.ndim != 2:
        hint = "; for one feature, reshape it to (-1, 1)" if array.ndim == 1 else ""
        raise InputError(f"{name} must have the shape (rows, features), not {array.shape}{hint}")
    if array.shape[1] == 0:
        raise InputError(f"{name} has no columns")
    if len(array) > _MAX_ROWS:
        raise InputError(f"{name} has {len(array):,} rows, and at most {_MAX_ROWS:,} are supported")
    if array.dtype.kind not in "biufO":
        raise InputError(f"{name} must hold real numbers, not {array.dtype.name}")
    if isinstance(samples, np.ndarray) and hasattr(samples, "mask") and np.any(samples.mask):
        row, column = np.argwhere(samples.mask)[0]
        raise RowError(int(row), int(column), "is masked; every value must be present")
    if array.dtype.kind == "O":
        _check_objects(array)
    points = np.ascontiguousarray(array, dtype=np.float64)
    return points if points.flags.aligned else points.copy()


def whole_number(name: str, value: object, minimum: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < minimum:
        raise InputError(f"{name} must be at least {minimum}, not {value}")
    return int(value)


def non_negative(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, float | numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not float(value) >= 0:
        raise InputError(f"{name} must be at least 0, not {value}")
    return float(value)


def _uneven_row(samples: object) -> str | None:
    if isinstance(samples, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in samples]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return f"row {row} has length {length}, but row 0 has length {lengths[0]}"
    return None


def _check_objects(array: NDArray[np.object_]) -> None:
    for (row, column), value in np.ndenumerate(array):
        try:
            float(value)
        except (TypeError, ValueError, OverflowError):
            raise RowError(row, column, f"is {value!r:.40}, which is not a float") from None

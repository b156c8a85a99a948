"""Checks on the arguments of `solve`. The data layer checks the values in the array."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kcenter_core._errors import InputError, RowError
from kcenter_core._types import Reals

_MAX_ROWS = 2**32 - 1  # the cell tree numbers rows in 32 bits


def as_points(samples: ArrayLike, name: str = "X") -> Reals:
    """A C-contiguous float32 or float64 array: the caller's own, if it is one."""
    of_candidates = name == "candidates"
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
        raise RowError(
            int(row), int(column), "is masked; every value must be present", of_candidates
        )
    if array.dtype.kind == "O":
        _check_objects(array, of_candidates)
    dtype: Any = np.float32 if array.dtype == np.float32 else np.float64
    points: Reals = np.ascontiguousarray(array, dtype)
    return points if points.flags.aligned else points.copy()


def as_rows(name: str, rows: object, count: int) -> list[int]:
    """Distinct row numbers below `count`, from a list of them or from a boolean mask."""
    if isinstance(rows, str) or not isinstance(rows, Iterable) or getattr(rows, "ndim", 1) != 1:
        raise InputError(f"{name} must be a list of rows, not {rows!r:.40}")
    listed = sorted(rows) if isinstance(rows, set | frozenset) else list(rows)
    if listed and all(isinstance(row, bool | np.bool_) for row in listed):
        if len(listed) != count:
            raise InputError(f"{name} is a boolean mask of length {len(listed)}, not {count}")
        return [row for row, is_set in enumerate(listed) if is_set]
    seen: dict[int, None] = {}
    for row in (whole_number(f"a row in {name}", row, 0) for row in listed):
        if row >= count:
            raise InputError(f"{name} has row {row}, but the rows run from 0 to {count - 1}")
        if row in seen:
            raise InputError(f"{name} has row {row} twice")
        seen[row] = None
    return list(seen)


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


def _check_objects(array: NDArray[np.object_], of_candidates: bool) -> None:
    for (row, column), value in np.ndenumerate(array):
        try:
            float(value)
        except (TypeError, ValueError, OverflowError):
            raise RowError(
                row, column, f"is {value!r:.40}, which is not a float", of_candidates
            ) from None

"""Whatever looks like a table of numbers, as an array. The index checks the values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kcenter_core._errors import InputError, RowError
from kcenter_core._types import Reals

_MAX_ROWS = 2**32 - 1  # the cell tree numbers rows in 32 bits


def as_points(samples: ArrayLike, name: str = "X") -> Reals:
    """A C-contiguous float32 or float64 array: the caller's own, if it is one."""
    of_candidates = name == "candidates"
    if hasattr(type(samples), "nnz"):  # of the class: a data frame may have such a column
        raise InputError(f"{name} is a sparse matrix; give {name}.toarray()")
    try:
        array = _stacked(np.asarray(detached(samples)))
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
    dtype: Any = np.float32 if array.dtype in (np.float32, np.float16) else np.float64
    points: Reals = np.ascontiguousarray(array, dtype)
    return points if points.flags.aligned else points.copy()


def detached(values: Any) -> Any:
    """A torch tensor without its gradient, and in memory that NumPy can read."""
    if not hasattr(type(values), "requires_grad"):
        return values
    values = values.detach().cpu()
    return values.float() if "bfloat" in str(values.dtype) else values  # NumPy has no such type


def _stacked(array: NDArray[Any]) -> NDArray[Any]:
    """A frame's one column of vectors, as their table."""
    if array.dtype.kind == "O" and array.size and array.shape[1:] in ((), (1,)) and array.ndim:
        rows = array.ravel()
        if isinstance(rows[0], list | tuple | np.ndarray):
            return np.array(rows.tolist())
    return array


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


def with_nan_for_gaps(table: Any) -> Any:
    """The table with NaN for masked values, None, and pandas's NA."""
    try:
        if np.ma.isMaskedArray(table):
            return np.ma.filled(table.astype(float), np.nan)
        if hasattr(table, "iloc"):
            return table.to_numpy(float, na_value=np.nan)
        array = np.asarray(table)
        return array.astype(float) if array.dtype.kind == "O" else table
    except (TypeError, ValueError):
        return table  # `as_points` names the fault

"""Checks on the numbers and lists of rows that a caller gives."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from kcenter_core._errors import InputError, unknown


def are_booleans(values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, bool | np.bool_) for value in values)


def as_rows(name: str, rows: object, count: int) -> list[int]:
    """Distinct row numbers below `count`, from a list of them or from a boolean mask."""
    if isinstance(rows, str) or not isinstance(rows, Iterable) or getattr(rows, "ndim", 1) != 1:
        raise InputError(f"{name} must be a list of rows, not {rows!r:.40}")
    given: Any = rows.tolist() if hasattr(rows, "tolist") else rows  # as of a torch tensor
    listed = sorted(given) if isinstance(given, set | frozenset) else list(given)
    if are_booleans(listed):
        if len(listed) != count:
            raise InputError(f"{name} is a boolean mask of length {len(listed)}, not {count}")
        return [row for row, is_set in enumerate(listed) if is_set]
    seen: dict[int, None] = {}
    for row in (whole_number(f"a row in {name}", row, 0) for row in listed):
        if row >= count:
            raise InputError(f"{name} has row {row}, but the rows run from 0 to {count - 1}")
        if row in seen:
            hint = "; for a boolean mask, give True and False" * all(n in (0, 1) for n in listed)
            raise InputError(f"{name} has row {row} twice{hint}")
        seen[row] = None
    return list(seen)


def whole_number(name: str, value: object, minimum: int) -> int:
    number: Any = value.item() if getattr(value, "ndim", None) == 0 else value  # type: ignore[attr-defined]
    if isinstance(number, bool) or not isinstance(number, int):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if number < minimum:
        raise InputError(f"{name} must be at least {minimum}, not {value}")
    return int(number)


def non_negative(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, float | numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not float(value) >= 0:
        raise InputError(f"{name} must be at least 0, not {value}")
    return float(value)


def row_of_id(name: str, ids: Sequence[str]) -> int:
    """The one candidate with this id."""
    if (count := ids.count(name)) > 1:
        raise InputError(f"{count} candidates have the id {name!r}")
    if not count:
        raise InputError(unknown("candidate", name, ids))
    return ids.index(name)

"""Weights, demand, groups and fixed centres, given as values or as the name of a frame's column."""

from typing import Any

import numpy as np

from kcenter_core._errors import InputError, unknown
from kcenter_core._problem.demands import Demand
from kcenter_core._problem.quotas import Grouping
from kcenter_core._tables.frames import aligned, by_index, frame_of, is_pandas

OF_SAMPLES, OF_CANDIDATES = ("weights", "demand"), ("groups", "fixed")
_TRUTH = dict.fromkeys(["true", "yes", "1", "1.0"], True)
_TRUTH |= dict.fromkeys(["false", "no", "0", "0.0"], False)


def column_named(given: Any) -> str | None:
    if isinstance(given, Grouping | Demand):
        return given.column
    return given if isinstance(given, str) else None


def own_column(given: Any, table: Any) -> str | None:
    """The name of a Series, if that Series is a column of the frame."""
    name, frame = getattr(given, "name", None), frame_of(table)
    if not isinstance(name, str) or name not in frame.names:
        return None
    return name if np.array_equal(frame.column(frame.names.index(name)), given) else None


def is_mask(given: Any) -> bool:
    return is_pandas(given) and getattr(getattr(given, "dtype", None), "kind", None) == "b"


def _column_of(table: Any, name: str, kind: str) -> Any:
    frame = frame_of(table)
    if name not in frame.names:
        names = list(map(str, frame.names))
        cause = unknown("column", name, names) if names else f"the table has no column {name!r}"
        raise InputError(f"{kind}: {cause}")
    values = frame.column(frame.names.index(name))
    return as_mask(values, name) if kind == "fixed" else values


def as_mask(values: Any, name: str) -> list[bool]:
    listed = list(values)
    for cell in (cell for cell in listed if str(cell).lower() not in _TRUTH):
        raise InputError(f"fixed: {name!r} has to be true or false in each row, not {cell!r:.40}")
    return [_TRUTH[str(cell).lower()] for cell in listed]


def in_order(given: Any, kind: str, table: Any, by_column: bool = False) -> Any:
    """The values in the order of the table's rows or columns. A list of fixed rows is kept."""
    if isinstance(given, str):
        return _column_of(None if by_column else table, given, kind)
    if kind == "fixed" and not is_mask(given):
        return given
    if by_column and is_pandas(given) and (labels := frame_of(table).names):
        return by_index(given, labels, kind)
    return aligned(given, table, kind)


def by_row(
    said: dict[str, Any], X: Any, candidates: Any, is_matrix: bool, knows_series: bool
) -> tuple[dict[str, Any], list[str]]:
    """Each attribute in the order of the rows, and the columns that hold them and are no features.

    With `knows_series`, a column that was passed as a Series counts among those too.
    """
    aside, ordered = [name for name in map(column_named, said.values()) if name], {}
    for kind in (kind for kind in OF_SAMPLES + OF_CANDIDATES if kind in said):
        table = X if kind in OF_SAMPLES or candidates is None else candidates
        by_column = is_matrix and kind in OF_CANDIDATES
        table = frame_of(table).without(aside).values if by_column else table
        ordered[kind] = in_order(said[kind], kind, table, by_column)
        if knows_series and not by_column and (name := own_column(ordered[kind], table)):
            aside.append(name)
    return ordered, aside

"""Tables whose columns have names: those of pandas, polars and Arrow, and our own."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._errors import InputError

_TEMPORAL_TYPES = ("date", "time", "duration")


class Frame(NamedTuple):
    values: Any
    names: Sequence[Any] = ()

    def take(self, positions: list[int]) -> "Frame":
        """The frame of these columns."""
        names, values = [self.names[position] for position in positions], self.values
        if is_arrow_table(values):
            return Frame(values.select(positions), names)
        if hasattr(values, "iloc"):  # pandas, whose names may repeat
            return Frame(values.iloc[:, positions], names)
        if hasattr(values, "columns"):
            return Frame(values[names], names)
        return Frame(values.take(positions, axis=1), names)

    def column(self, position: int) -> Any:
        """A column as an array, with one entry or one vector for each row."""
        values = self.values
        if is_pandas(values) or isinstance(values, np.ndarray):
            return np.asarray(getattr(values, "iloc", values)[:, position])
        return np.asarray(values[self.names[position]])

    def without(self, names: Collection[str]) -> "Frame":
        kept = [at for at, name in enumerate(self.names) if name not in names]
        return self if len(kept) == len(self.names) else self.take(kept)


def frame_of(table: Any) -> Frame:
    if isinstance(table, Frame):
        return table
    if hasattr(type(table), "collect_schema") and hasattr(table, "collect"):  # a lazy one of polars
        table = table.collect()
    names = table.column_names if is_arrow_table(table) else getattr(table, "columns", ())
    return Frame(table, list(names))


def refuse_dates(table: Any, name: str) -> None:
    """NumPy would get the dates of polars and Arrow as counts of days."""
    kinds = dict(table.collect_schema()) if hasattr(type(table), "collect_schema") else {}
    if is_arrow_table(table):
        kinds = {field.name: field.type for field in table.schema}
    for column, kind in kinds.items():
        if str(kind).lower().startswith(_TEMPORAL_TYPES):
            raise InputError(
                f"column {column!r} of {name} has the type {kind}; drop it, or turn it into "
                "numbers in the unit that you mean"
            )


def is_arrow_table(values: Any) -> bool:
    return hasattr(type(values), "column_names")


def is_pandas(values: Any) -> bool:
    return hasattr(type(values), "iloc")


def aligned(values: Any, table: Any, name: str) -> Any:
    """Values of pandas in the order of the table's rows."""
    if not is_pandas(values):
        return values
    if is_pandas(table):
        return by_index(values, table.index, name)
    # An array has no labels, unless they are its positions; and those may as well be a frame's.
    index = values.index
    is_shuffled = index.dtype.kind in "iu" and not index.is_monotonic_increasing
    if is_shuffled and np.array_equal(np.sort(index), np.arange(len(index))):
        raise InputError(
            f"the index of {name} has the rows' numbers in another order, and the data has no "
            "index; use .sort_index() to go by those, or .to_numpy() to go by position"
        )
    return values


def by_index(values: Any, labels: Any, name: str) -> Any:
    """Values of pandas for these labels, of which a number and its digits are the same."""
    index = values.index
    if len(index) == len(labels) and (index.equals(labels) or index.tolist() == list(labels)):
        return values
    for key in (lambda label: label), str:
        positions = {key(label): position for position, label in enumerate(index)}
        found = [positions.get(key(label)) for label in labels]
        if len(positions) == len(index) and None not in found:
            return values.iloc[found]
    raise InputError(
        f"the index of {name} is not that of the rows, and cannot be matched to it; give it the "
        "same labels, or use .to_numpy() to go by position"
    )

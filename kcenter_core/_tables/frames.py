"""Tables whose columns have names: those of pandas, polars and Arrow, and our own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from kcenter_core._errors import InputError

_TEMPORAL_TYPES = ("date", "time", "duration")


class Frame(NamedTuple):
    values: Any
    names: Sequence[Any] = ()

    def take(self, positions: list[int]) -> "Frame":
        """These columns."""
        names, values = [self.names[position] for position in positions], self.values
        if hasattr(type(values), "column_names"):  # Arrow
            return Frame(values.select(positions), names)
        if hasattr(values, "iloc"):  # pandas, whose names may repeat
            return Frame(values.iloc[:, positions], names)
        if hasattr(values, "columns"):
            return Frame(values[names], names)
        return Frame(values.take(positions, axis=1), names)


def frame_of(table: Any) -> Frame:
    if isinstance(table, Frame):
        return table
    if hasattr(type(table), "collect_schema") and hasattr(table, "collect"):  # a lazy one of polars
        table = table.collect()
    names = (
        table.column_names
        if hasattr(type(table), "column_names")
        else getattr(table, "columns", ())
    )
    return Frame(table, list(names))


def refuse_dates(table: Any, name: str) -> None:
    """Of polars and Arrow. NumPy may get them as counts of days."""
    if type(table).__name__ == "ndarray":
        return
    kinds = dict(table.collect_schema()) if hasattr(type(table), "collect_schema") else {}
    if hasattr(type(table), "column_names"):
        kinds = {field.name: field.type for field in table.schema}
    for column, kind in kinds.items():
        if str(kind).lower().startswith(_TEMPORAL_TYPES):
            raise InputError(
                f"column {column!r} of {name} has the type {kind}; drop it, or turn it into "
                "numbers in the unit that you mean"
            )


def aligned(values: Any, table: Any, name: str) -> Any:
    """Values of pandas in the order of the table's index, if they have its labels."""
    if not (hasattr(type(values), "iloc") and hasattr(type(table), "iloc")):
        return values
    ours, theirs = table.index, values.index
    if len(ours) != len(theirs) or ours.equals(theirs):
        return values
    is_shared = theirs.isin(ours) if ours.nlevels == theirs.nlevels else [False]
    if all(is_shared) and ours.is_unique and theirs.is_unique:
        return values.reindex(ours)
    is_unlabelled = any(list(index) == list(range(len(index))) for index in (ours, theirs))
    if any(is_shared) and not is_unlabelled:
        raise InputError(
            f"the index of {name} is not that of the rows, and cannot be matched to it; give it "
            "the same labels, or use .to_numpy() to go by position"
        )
    return values

"""Tables whose columns have names: those of pandas, polars and Arrow, and our own."""

from collections.abc import Sequence
from typing import Any, NamedTuple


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

"""Tables whose columns have names."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Frame(NamedTuple):
    values: Any
    names: Sequence[Any] = ()

    def take(self, positions: list[int]) -> "Frame":
        """These columns."""
        names, values = [self.names[position] for position in positions], self.values
        if hasattr(values, "column_names"):  # Arrow
            return Frame(values.select(positions), names)
        return Frame(
            values[names] if hasattr(values, "columns") else values.take(positions, axis=1), names
        )


def frame_of(table: Any) -> Frame:
    if isinstance(table, Frame):
        return table
    names = table.column_names if hasattr(table, "column_names") else getattr(table, "columns", ())
    return Frame(table, list(names))


def positions_by_name(ours: Sequence[Any], theirs: Sequence[Any]) -> list[int] | None:
    """Where each of our columns is among theirs, if the names tell it, in any letter case."""
    if not all(isinstance(name, str) for name in ours) and len(ours) != len(theirs):
        return None  # numbers are mere positions
    if not set(ours) <= set(theirs):
        ours, theirs = ([str(name).casefold() for name in names] for names in (ours, theirs))
    places = {name: position for position, name in reversed(list(enumerate(theirs)))}
    if ours and "" not in ours and len(set(ours)) == len(ours) and places.keys() >= set(ours):
        return [places[name] for name in ours]
    return None

"""A small table of figures, for people and for data frames."""

from collections.abc import Iterable, Sequence
from typing import Any


class Table(list[dict[str, Any]]):
    """A dictionary for each row, so `pandas.DataFrame` and `polars.DataFrame` take it as it is."""

    __module__ = "kcenter_core"  # the name that a pickle holds

    @classmethod
    def of(cls, columns: dict[str, Iterable[Any]]) -> "Table":
        rows = zip(*columns.values(), strict=True)
        return cls(dict(zip(columns, row, strict=True)) for row in rows)

    def __str__(self) -> str:
        return aligned([list(self[0]), *(list(row.values()) for row in self)]) if self else ""


def aligned(rows: Iterable[Sequence[object]]) -> str:
    cells = [list(map(_cell, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= value < 1e15 else f"{value:.6g}"
    return "" if value is None else str(value)

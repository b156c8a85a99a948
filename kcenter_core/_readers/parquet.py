"""Parquet files."""

from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._readers.selection import Selection, choose_columns
from kcenter_core._readers.sizes import require_room
from kcenter_core._readers.table import Column, ReadOptions, Table
from kcenter_core._types import Reals


class ParquetPart:
    """One file, read a row group at a time."""

    def __init__(self, source: Any, options: ReadOptions) -> None:
        self.arrow = import_extra("pyarrow", "files", "reading Parquet")
        try:
            self.file = import_extra("pyarrow.parquet", "files", "reading Parquet").ParquetFile(
                source
            )
            columns = [
                Column(position, name) for position, name in enumerate(self.file.schema_arrow.names)
            ]
            kinds = {column: self._kind(column) for column in columns}
        except self.arrow.ArrowException as error:
            raise InputError(f"this is not a whole Parquet file: {error}") from None
        if not columns:
            raise InputError("there are no columns")
        left_out = {column: kind for column, kind in kinds.items() if kind}
        self.chosen: Selection = choose_columns(columns, left_out, options)
        metadata = self.file.metadata
        self.group_sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]
        types = [
            self.file.schema_arrow.field(column.position).type for column in self.chosen.numbers
        ]
        self.dtype = np.float32 if all(map(self.arrow.types.is_float32, types)) else np.float64

    def numbers(self, group: int) -> Reals:
        values = np.empty((self.group_sizes[group], len(self.chosen.numbers)), self.dtype)
        for index, column in enumerate(self.chosen.numbers):
            values[:, index] = self._cast(group, column, self.arrow.float64()).to_numpy()
        return values

    def texts(self, group: int, column: Column) -> list[str]:
        return [text or "" for text in self._cast(group, column, self.arrow.string()).to_pylist()]

    def _cast(self, group: int, column: Column, kind: Any) -> Any:
        try:
            return self.file.read_row_group(group, [column.name]).column(0).cast(kind, safe=False)
        except self.arrow.ArrowException as error:
            raise InputError(f"column {column.label} cannot be read as {kind}: {error}") from None

    def _kind(self, column: Column) -> str | None:
        """What the column is, unless it holds numbers."""
        types, kind = self.arrow.types, self.file.schema_arrow.field(column.position).type
        if column.name.startswith("__index_level_"):
            return "an unnamed index"
        if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
            return None
        return "text"


def read_parquet(file: BinaryIO, options: ReadOptions) -> Table:
    part = ParquetPart(file, options)
    rows, groups = sum(part.group_sizes), range(len(part.group_sizes))
    if not rows:
        raise InputError("there are no rows")
    require_room(rows * len(part.chosen.numbers), f"{rows:,} rows")
    values, start = np.empty((rows, len(part.chosen.numbers)), part.dtype), 0
    for group in groups:
        values[start : start + part.group_sizes[group]] = part.numbers(group)
        start += part.group_sizes[group]
    labels = [
        [text for g in groups for text in part.texts(g, column)] for column in part.chosen.labels
    ]
    table = part.chosen.table(values, labels)
    if options.drop_missing:
        table.drop_missing()
    return table

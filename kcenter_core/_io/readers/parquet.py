"""Parquet files."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.tabular.binary import binary_contents
from kcenter_core._io.tabular.choice import choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._types import Reals


class ParquetFile:
    def __init__(self, source: Path | BinaryIO) -> None:
        self.source = (
            source.resolve() if isinstance(source, Path) else _arrow().py_buffer(source.read())
        )
        try:
            with self._open() as file:
                self.schema, metadata = file.schema_arrow, file.metadata
        except _arrow().ArrowException as error:
            raise InputError(f"this is not a whole Parquet file: {error}") from None
        self.columns = [Column(position, name) for position, name in enumerate(self.schema.names)]
        if not self.columns:
            raise InputError("there are no columns")
        self.group_sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]

    def kind_of(self, column: Column) -> str | None:
        """What the column is, unless it holds numbers."""
        types, kind = _arrow().types, self.schema.field(column.position).type
        if column.name.startswith(("__index_level_", "__null_dask_index__")):
            return "an unnamed index"
        if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
            return None
        return "text"

    def read(self, group: int, columns: list[Column], kind: str) -> list[Any]:
        try:
            with self._open() as file:
                table = file.read_row_group(group, [c.name for c in columns], use_threads=False)
            return [table[column.name].cast(kind, safe=False) for column in columns]
        except (_arrow().ArrowException, KeyError) as error:
            names = ", ".join(column.label for column in columns)
            raise InputError(f"column {names} cannot be read as {kind}: {error}") from None

    def _open(self) -> Any:
        return import_extra("pyarrow.parquet", "files", "reading Parquet").ParquetFile(self.source)


@dataclass(frozen=True, eq=False)
class RowGroup:
    file: ParquetFile
    index: int
    columns: list[Column]
    is_indivisible = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.file.group_sizes[self.index], len(self.columns)

    @property
    def dtype(self) -> Any:
        kinds = [self.file.schema.field(column.position).type for column in self.columns]
        return np.dtype("f4" if all(map(_arrow().types.is_float32, kinds)) else "f8")

    def __getitem__(self, rows: slice) -> Reals:
        is_whole = rows.indices(self.shape[0]) == (0, self.shape[0], 1)
        return _numbers(self) if is_whole else _last_numbers(self)[rows]

    def texts(self, column: Column, start: int, stop: int) -> list[str]:
        [texts] = self.file.read(self.index, [column], "string")
        return [text or "" for text in texts[start:stop].to_pylist()]


def _numbers(group: RowGroup) -> Reals:
    columns = group.file.read(group.index, group.columns, group.dtype.name)
    return np.column_stack([column.to_numpy() for column in columns])


_last_numbers = functools.lru_cache(maxsize=1)(_numbers)


def _arrow() -> Any:
    return import_extra("pyarrow", "files", "reading Parquet")


def read_parquet(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    return parquet_contents([ParquetFile(source)], options)


def parquet_contents(files: Sequence[ParquetFile], options: ReadOptions) -> Contents:
    # A column that has numbers in one file is not dropped because another file disagrees.
    left_out = {
        column: kinds[0]
        for column in files[0].columns
        for kinds in [[file.kind_of(column) or "" for file in files]]
        if all(kinds)
    }
    chosen = choose_columns(files[0].columns, left_out, options)
    groups = [
        RowGroup(file, index, chosen.numbers)
        for file in files
        for index in range(len(file.group_sizes))
    ]
    if not groups:
        raise InputError("there are no rows")
    return binary_contents(LazyTable(groups), chosen, options)

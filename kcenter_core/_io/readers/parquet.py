"""Parquet files. Columns go by name, so the parts of a folder may order them as they like."""

import contextlib
import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from kcenter_core._errors import InputError, import_extra
from kcenter_core._io.readers.arrow_values import (
    import_arrow,
    is_single,
    kind_of,
    numbers_of,
    texts_of,
    width_of,
)
from kcenter_core._io.tabular.binary import binary_contents
from kcenter_core._io.tabular.choice import INDEX, VECTORS, choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.text.numerals import Numerals
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._types import Reals

_UNNAMED_INDEXES = ("__index_level_", "__null_dask_index__")


class ParquetFile:
    def __init__(self, source: Path | BinaryIO, partition: Mapping[str, str | None] = {}) -> None:
        """`partition` has the columns that the names of its folders give."""
        self.source = (
            source.resolve()
            if isinstance(source, Path)
            else import_arrow().py_buffer(source.read())
        )
        with self._open("this is not a whole Parquet file") as file:
            schema, metadata = file.schema_arrow, file.metadata
            self.types = dict(zip(schema.names, schema.types, strict=True))
        if len(self.types) != len(schema) or not self.types:
            raise InputError(
                "two columns have the same name" if self.types else "there are no columns"
            )
        self.partition = {name: text for name, text in partition.items() if name not in self.types}
        self.names = [*self.types, *self.partition]
        self.indexes = _declared_indexes(schema.metadata or {})
        self.group_sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]

    @property
    def columns(self) -> set[str]:
        """Those that every part has to have."""
        return {name for name in self.names if not name.startswith(_UNNAMED_INDEXES)}

    def kind_of(self, name: str) -> str | None:
        """What the column is, unless it holds numbers."""
        if name.startswith(_UNNAMED_INDEXES):
            return "an unnamed index"
        if name in self.partition:
            text = self.partition[name]
            return "text" if text is not None and Numerals(".").parse(text) is None else None
        return INDEX if name in self.indexes else kind_of(self.types[name])

    def read(self, group: int, names: list[str]) -> list[Any]:
        arrow, own = import_arrow(), [name for name in names if name in self.types]
        with self._open(f"row group {group} of {_name_of(self.source)} is damaged") as file:
            table = file.read_row_group(group, own, use_threads=False)
        read = dict(zip(table.column_names, table.columns, strict=True))
        return [
            read[name].combine_chunks()
            if name in read
            else arrow.repeat(
                arrow.scalar(self.partition.get(name), "string"), self.group_sizes[group]
            )
            for name in names
        ]

    @contextlib.contextmanager
    def _open(self, complaint: str) -> Iterator[Any]:
        parquet = import_extra("pyarrow.parquet", "files", "reading Parquet")
        try:
            with parquet.ParquetFile(self.source, page_checksum_verification=True) as file:
                yield file
        except (import_arrow().ArrowException, OSError, UnicodeError) as error:
            if isinstance(error, FileNotFoundError | PermissionError | MemoryError):
                raise
            raise InputError(f"{complaint}: {error}") from None


@dataclass(frozen=True, eq=False)
class RowGroup:
    file: ParquetFile
    index: int
    widths: Mapping[str, int | None]  # by column; None if it has one number a row
    is_indivisible = True

    @functools.cached_property
    def shape(self) -> tuple[int, int]:
        return self.file.group_sizes[self.index], sum(width or 1 for width in self.widths.values())

    @functools.cached_property
    def dtype(self) -> Any:
        types = map(self.file.types.get, self.widths)
        return np.dtype(
            "f4" if all(kind is not None and is_single(kind) for kind in types) else "f8"
        )

    def __getitem__(self, rows: slice) -> Reals:
        is_whole = rows.indices(self.shape[0]) == (0, self.shape[0], 1)
        return _numbers(self) if is_whole else _last_numbers(self)[rows]

    def texts(self, column: Column, start: int, stop: int) -> list[str]:
        return texts_of(self.file.read(self.index, [column.name])[0][start:stop], column.name)


def _numbers(group: RowGroup) -> Reals:
    columns = zip(
        group.file.read(group.index, list(group.widths)), group.widths.items(), strict=True
    )
    return np.column_stack([numbers_of(values, *named, group.dtype) for values, named in columns])


_last_numbers = functools.lru_cache(maxsize=1)(_numbers)


def _name_of(source: Any) -> str:
    return source.name if isinstance(source, Path) else "the file"


def _declared_indexes(metadata: Mapping[bytes, bytes]) -> set[str]:
    try:
        listed = json.loads(metadata[b"pandas"])["index_columns"]
        return {name for name in listed if isinstance(name, str)}
    except (KeyError, TypeError, ValueError):
        return set()


def read_parquet(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    return parquet_contents([ParquetFile(source)], options)


def parquet_contents(files: Sequence[ParquetFile], options: ReadOptions) -> Contents:
    columns = [Column(position, name) for position, name in enumerate(files[0].names)]
    left_out = {column: kind for column in columns if (kind := _common_kind(files, column.name))}
    chosen = choose_columns(columns, left_out, options)
    places = [(file, i) for file in files for i, size in enumerate(file.group_sizes) if size]
    if not places:
        raise InputError("there are no rows")
    widths = {
        column.name: _width(places, column.name) if left_out.get(column) == VECTORS else None
        for column in chosen.numbers
    }
    groups = LazyTable([RowGroup(file, index, widths) for file, index in places])
    contents = binary_contents(groups, chosen, options)
    contents.expand_vectors(list(widths.values()))
    if keys := [name for name in files[0].partition if name in widths]:
        contents.notices.append(f"the names of the folders give the feature(s) {', '.join(keys)}")
    return contents


def _common_kind(files: Sequence[ParquetFile], name: str) -> str | None:
    """A column that has numbers in one file is not dropped because another file disagrees."""
    kinds = [file.kind_of(name) for file in files]
    if name in files[0].partition:
        return next(filter(None, kinds), None)
    return VECTORS if VECTORS in kinds else kinds[0] if all(kinds) else None


def _width(places: list[tuple[ParquetFile, int]], name: str) -> int:
    for file, index in places:
        if width := width_of(file.read(index, [name])[0]):
            return width
    raise InputError(f"column {name} has no vector")

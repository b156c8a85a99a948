"""Parquet files. Columns go by name, so the parts of a folder may order them as they like."""

import contextlib
import functools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.arrow_values import is_single, kind_of, numbers_of, texts_of, width_of
from kcenter_core._io.readers.parts import load_parts
from kcenter_core._io.readers.places.geoparquet import declared_geometry, geometry_of_column, joined
from kcenter_core._io.text.numerals import Numerals
from kcenter_core._io.text.well_known import is_geometry
from kcenter_core._problem.places import Geometry
from kcenter_core._problem.roles.columns import GEOMETRY, INDEX, PARTITION, TEXT, VECTORS, Column
from kcenter_core._problem.tabular.contents import Contents, Field
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.sizes import require_memory
from kcenter_core._types import Reals

_UNNAMED_INDEXES = ("__index_level_", "__null_dask_index__")
# Undeclared geometry is looked for only under these, as each look reads a column.
_GEOMETRY_NAME = re.compile("(?i)geo|wk[bt]|shape|location|point|position|coord|centroid")


class ParquetFile:
    def __init__(self, source: Path | BinaryIO, partition: Mapping[str, str | None] = {}) -> None:
        """`partition` has the columns that the names of its folders give."""
        self.source = source.resolve() if isinstance(source, Path) else pa.py_buffer(source.read())
        with self._open("this is not a whole Parquet file") as file:
            schema, metadata = file.schema_arrow, file.metadata
            self.types = dict(zip(schema.names, schema.types, strict=True))
            self.kinds = {field.name: kind_of(field) for field in schema}
            self.encodings = declared_geometry(file)
        if len(self.types) != len(schema) or not self.types:
            raise InputError("two columns have the same name" if schema else "there are no columns")
        self.partition = {name: text for name, text in partition.items() if name not in self.types}
        kinds, ranges = _declared_by_pandas(schema.metadata or {}, metadata.num_rows)
        self.ranges = {name: span for name, span in ranges.items() if name not in self.types}
        # Categories of text stay text, which may be the ends of a distance.
        self.kinds |= {n: k for n, k in kinds.items() if k == INDEX or not self.kinds.get(n, k)}
        self.names = list(dict.fromkeys([*self.types, *self.partition, *self.ranges]))
        self.group_sizes = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]

    @property
    def columns(self) -> set[str]:
        """The columns that every part of a folder has to have."""
        stored = (*self.types, *self.partition)
        return {name for name in stored if not name.startswith(_UNNAMED_INDEXES)}

    def kind_of(self, name: str) -> str | None:
        """What the column is, unless it holds numbers."""
        if name.startswith(_UNNAMED_INDEXES):
            return "an unnamed index"
        if name in self.partition:
            text = self.partition[name]
            return TEXT if text is not None and Numerals(".").parse(text) is None else PARTITION
        if name in self.encodings:
            return GEOMETRY
        kind = self.kinds.get(name, INDEX)
        return GEOMETRY if kind == TEXT and self._starts_with_geometry(name) else kind

    def _starts_with_geometry(self, name: str) -> bool:
        if not _GEOMETRY_NAME.search(name) or not self.group_sizes:
            return False
        first = self.read(0, [name])[0].drop_null()[:1]
        return any(map(is_geometry, texts_of(first, name)))

    def read(self, group: int, names: list[str]) -> list[Any]:
        stored = [name for name in names if name in self.types]
        where = getattr(self.source, "name", "the file")
        with self._open(f"row group {group} of {where} is damaged") as file:
            table = file.read_row_group(group, stored, use_threads=False)
        start, size = sum(self.group_sizes[:group]), self.group_sizes[group]

        def column(name: str) -> Any:
            if name in self.ranges:
                return pa.array(self.ranges[name][start : start + size])
            if name in self.types:
                return table[name].combine_chunks()
            return pa.repeat(pa.scalar(self.partition.get(name), "string"), size)

        return list(map(column, names))

    @contextlib.contextmanager
    def _open(self, complaint: str) -> Iterator[Any]:
        try:
            with pa.parquet.ParquetFile(self.source, page_checksum_verification=True) as file:
                yield file
        except (pa.ArrowException, OSError, UnicodeError) as error:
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
        return np.dtype("f4" if all(map(is_single, types)) else "f8")

    def __getitem__(self, rows: slice) -> Reals:
        is_whole = rows.indices(self.shape[0]) == (0, self.shape[0], 1)
        return _numbers(self) if is_whole else _last_numbers(self)[rows]

    def texts(self, column: Column, start: int, stop: int) -> list[str]:
        return texts_of(self.file.read(self.index, [column.name])[0][start:stop], column.name)


def _numbers(group: RowGroup) -> Reals:
    stored = group.file.read(group.index, list(group.widths))
    columns = zip(stored, group.widths.items(), strict=True)
    return np.column_stack([numbers_of(values, *named, group.dtype) for values, named in columns])


_last_numbers = functools.lru_cache(maxsize=1)(_numbers)


def _declared_by_pandas(metadata: Any, n_rows: int) -> tuple[dict[str, str], dict[str, range]]:
    """The columns that are no features, and a named index that is stored only as a range."""
    try:
        declared = json.loads(metadata[b"pandas"])
        indexes, columns = declared["index_columns"], declared.get("columns", ())
        categories = (item for item in columns if item.get("pandas_type") == "categorical")
        kinds = {item["field_name"]: "categories" for item in categories}
        kinds |= {name: INDEX for name in indexes if isinstance(name, str)}
        named = (at for at in indexes if isinstance(at, dict) and at["name"] is not None)
        ranges = {str(at["name"]): range(at["start"], at["stop"], at["step"]) for at in named}
        return kinds, {name: item for name, item in ranges.items() if len(item) == n_rows}
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return {}, {}


def read_parquet(source: Path | BinaryIO, options: ReadOptions) -> Contents:
    return parquet_contents([ParquetFile(source)], options)


def parquet_contents(files: Sequence[ParquetFile], options: ReadOptions) -> Contents:
    kinds = {name: _common_kind(files, name) for name in files[0].names}
    for name, encoding in files[0].encodings.items() if options.columns is None else ():
        kinds[name] = kinds[name] if encoding.is_primary else "other geometry"
    pieces = [(file, i) for file in files for i, size in enumerate(file.group_sizes) if size]
    if not pieces:
        raise InputError("there are no rows")

    def load(numbers: list[Column], texts: list[Column]) -> Contents:
        widths = {c.name: _width(pieces, c.name, kinds[c.name]) for c in numbers}
        groups = LazyTable([RowGroup(file, index, widths) for file, index in pieces])
        contents = load_parts(groups, numbers, texts, options)
        contents.expand_vectors(list(widths.values()))
        return contents

    fields = [_field(pieces, name, kind) for name, kind in kinds.items()]
    return contents_of(fields, options, None if options.is_of_a_graph else load)


def _field(pieces: list[tuple[ParquetFile, int]], name: str, kind: str | None) -> Field:
    """A column that is read whole."""

    def parts() -> Iterator[tuple[ParquetFile, Any]]:
        return ((file, file.read(index, [name])[0]) for file, index in pieces)

    def numbers() -> Reals:
        return np.concatenate([numbers_of(a, name, None, np.dtype(float)) for _, a in parts()])

    def texts() -> list[str]:
        return [text for _, cells in parts() for text in texts_of(cells, name)]

    def geometry() -> Geometry:
        require_memory(16 * sum(file.group_sizes[index] for file, index in pieces), "the places")
        return joined([geometry_of_column(a, name, f.encodings.get(name)) for f, a in parts()])

    return Field(name, kind, numbers, texts, geometry)


def _common_kind(files: Sequence[ParquetFile], name: str) -> str | None:
    """A column that has numbers in one file is not dropped because another file disagrees."""
    kinds = [file.kind_of(name) for file in files]
    if name in files[0].partition:
        return TEXT if TEXT in kinds else PARTITION
    richest = (kind for kind in (GEOMETRY, VECTORS) if kind in kinds)
    return next(richest, kinds[0] if all(kinds) else None)


def _width(pieces: list[tuple[ParquetFile, int]], name: str, kind: str | None) -> int | None:
    """The length of the column's vectors, or None if it has one number in each row."""
    if VECTORS not in str(kind):  # also of bits
        return None
    for file, index in pieces:
        if width := width_of(file.read(index, [name])[0]):
            return width
    raise InputError(f"column {name} has no vector")

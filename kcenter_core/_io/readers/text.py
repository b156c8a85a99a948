"""CSV, TSV and whitespace tables."""

import io
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.triangles import may_be_triangle, read_triangle
from kcenter_core._io.tabular.choice import BOOLEANS, choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.fields import Field
from kcenter_core._io.tabular.geometry import contents_of_table, geometry_among, places_in
from kcenter_core._io.text.bulk import Parsed, Shape, parse_in_bulk
from kcenter_core._io.text.cells import CellReader, text_in
from kcenter_core._io.text.chunks import Chunk, read_chunks
from kcenter_core._io.text.layout import Layout, detect_layout
from kcenter_core._io.text.numerals import BITS, is_missing
from kcenter_core._io.text.records import Record, split_records
from kcenter_core._runtime.pool import in_order

_LINES_OF_A_HEAD = 5
_TOTALS = re.compile(rb"\W*(grand )?(totals?|sum)\W*[0-9]", re.IGNORECASE)


def read_text(file: io.BufferedReader, options: ReadOptions) -> Contents:
    chunks = read_chunks(file)
    head = _head_of(chunks)
    if may_be_triangle(head, options):
        rest = list(chunks)
        if triangle := read_triangle([head, *rest], options):
            return triangle
        chunks = iter(rest)
    layout = detect_layout(head, options)
    body = itertools.chain([head.from_line(layout.body[0].line)], chunks)
    if geometry_among(layout.columns, layout.left_out, options):
        contents = contents_of_table(_fields_of(body, layout, options), options)
        contents.notices[:0] = layout.notices
        return contents
    reader = _BodyReader(layout, options)
    for chunk, parsed in in_order(reader.parse_quickly, body, options.threads):
        reader.append(chunk, parsed)
    last_line = chunk.content[-4096:].rstrip(b"\n\t ,;").rpartition(b"\n")[2]
    if _TOTALS.match(last_line):
        reader.contents.notices.append("the last row looks like totals, but is read as a sample")
    return reader.contents


def _head_of(chunks: Iterator[Chunk]) -> Chunk:
    """Enough to tell the layout by, however long the lines are."""
    content = b""
    for count, chunk in enumerate(chunks, 1):
        content += chunk.content
        if count > 1 and content.count(b"\n") >= _LINES_OF_A_HEAD:
            break
    return Chunk(content, 1)


def _fields_of(body: Iterator[Chunk], layout: Layout, options: ReadOptions) -> list[Field]:
    numeric = [column for column in layout.columns if column not in layout.left_out]
    cells = CellReader(layout, numeric if options.weights else [], options, layout.notices)
    records = [record for chunk in body for record in cells.records(chunk)]

    def field(column: Column) -> Field:
        def texts() -> list[str]:
            return [text_in(record, column) for record in records]

        return Field(
            column.name,
            layout.left_out.get(column),
            lambda: np.array([cells.number(record, column) for record in records]),
            texts,
            lambda: places_in(["" if is_missing(text) else text for text in texts()], column.label),
        )

    return list(map(field, layout.columns))


class _BodyReader:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        chosen = choose_columns(layout.columns, layout.left_out, options)
        columns = chosen.numbers
        self.contents = chosen.contents(np.empty((0, len(columns))), [[] for _ in chosen.labels])
        self.contents.notices[:0] = layout.notices
        self.cells = CellReader(layout, columns, options, self.contents.notices)
        self.has_bits = any(layout.left_out.get(column) == BOOLEANS for column in columns)

    def parse_quickly(self, chunk: Chunk) -> tuple[Chunk, Parsed | None]:
        parsed = self._in_bulk(chunk)
        if parsed and self._may_hide_rows(chunk, len(parsed[0])):
            return chunk, None
        return chunk, parsed if parsed and self._is_allowed(parsed[0]).all() else None

    def append(self, chunk: Chunk, parsed: Parsed | None) -> None:
        block, labels = parsed or self._cell_by_cell(chunk)
        values, start = self.contents.values, len(self.contents.values)
        # Growing in place keeps the peak memory near the size of the result.
        values.resize((start + len(block), values.shape[1]), refcheck=False)
        values[start:] = block
        for known, more in zip(self.contents.labels, labels, strict=True):
            assert isinstance(known, list)
            known += more

    def _may_hide_rows(self, chunk: Chunk, n_rows: int) -> bool:
        if self.options.quotes is not None or b'"' not in chunk.content:
            return False
        if n_rows == chunk.content.count(b"\n"):
            return False
        try:
            return any(r.has_stray_quote for r in split_records(chunk, self.layout.delimiter))
        except InputError:
            return True  # the careful way raises it, in its turn

    def _is_allowed(self, values: Any) -> Any:
        if self.options.wants_distances:
            return ~np.isnan(values) | bool(self.options.missing)
        return np.isfinite(values)

    def _in_bulk(self, chunk: Chunk) -> Parsed | None:
        contents, delimiter = self.contents, self.layout.delimiter
        if self.cells.numerals.decimal == ",":
            if delimiter == "," or contents.label_columns:
                return None
            # A point groups thousands here. As "_" it fails to parse, and is not misread.
            chunk = chunk._replace(content=chunk.content.translate(bytes.maketrans(b",.", b"._")))
        shape = Shape(
            delimiter,
            len(self.layout.columns),
            [column.position for column in contents.columns],
            [column.position for column in contents.label_columns],
            self.options.quotes is not False,
        )
        if not self.has_bits:
            return parse_in_bulk(chunk, shape)
        digits = chunk.content
        for word, bit in BITS.items():
            digits = digits.replace(word.encode(), b"%d" % bit)
        parsed = parse_in_bulk(chunk._replace(content=digits), shape._replace(labels=[]))
        if not parsed or not np.isin(parsed[0], (0, 1)).all():
            return None
        # An id may have such a word in it.
        named = parse_in_bulk(chunk, shape._replace(numbers=[])) if shape.labels else parsed
        return named and (parsed[0], named[1])

    def _cell_by_cell(self, chunk: Chunk) -> Parsed:
        contents = self.contents
        rows: list[list[float]] = []
        kept: list[Record] = []
        for record in self.cells.records(chunk):
            row = [self.cells.number(record, column) for column in contents.columns]
            if not self.options.missing and any(map(math.isnan, row)):
                contents.dropped_rows.append(
                    len(contents.values) + len(rows) + len(contents.dropped_rows)
                )
            else:
                rows.append(row)
                kept.append(record)
        labels = [[text_in(record, column) for record in kept] for column in contents.label_columns]
        return np.array(rows).reshape(len(rows), len(contents.columns)), labels

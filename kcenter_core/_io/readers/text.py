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
from kcenter_core._io.tabular.choice import choose_columns
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.text.bulk import Parsed, Shape, parse_in_bulk
from kcenter_core._io.text.chunks import Chunk, read_chunks
from kcenter_core._io.text.layout import Layout, detect_layout
from kcenter_core._io.text.numerals import (
    UNCOMPUTED,
    Numerals,
    detect_numerals,
    is_missing,
    looks_numeric,
)
from kcenter_core._io.text.records import WHITESPACE, Record, split_records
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
    reader = _BodyReader(layout, options)
    body = itertools.chain([head.from_line(layout.body[0].line)], chunks)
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


class _BodyReader:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options, self.has_noted_quote = layout, options, False
        chosen = choose_columns(layout.columns, layout.left_out, options)
        columns = chosen.numbers
        self.contents = chosen.contents(np.empty((0, len(columns))), [[] for _ in chosen.labels])
        self.contents.notices[:0] = layout.notices
        cells = (self._cell(record, column) for record in layout.body for column in columns)
        self.numerals = (
            Numerals(options.decimal)
            if options.decimal
            else detect_numerals(cells, layout.delimiter)
        )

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
        return ~np.isnan(values) if self.options.wants_distances else np.isfinite(values)

    def _in_bulk(self, chunk: Chunk) -> Parsed | None:
        contents, delimiter = self.contents, self.layout.delimiter
        if self.numerals.decimal == ",":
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
        return parse_in_bulk(chunk, shape)

    def _cell_by_cell(self, chunk: Chunk) -> Parsed:
        contents, width = self.contents, len(self.layout.columns)
        rows: list[list[float]] = []
        kept: list[Record] = []
        for record in split_records(chunk, self.layout.delimiter, self.options.quotes):
            if record.has_stray_quote and not self.has_noted_quote:
                self.has_noted_quote = True
                contents.notices.append(f"read a quote on line {record.line} as a plain character")
            if record.cells[0].startswith("#") and len(record.cells) != width:
                continue
            is_short = len(record.cells) < width and self.layout.delimiter == WHITESPACE
            if is_short or any(record.cells[width:]):
                raise InputError(
                    f"line {record.line} has {len(record.cells)} cells, but the others have {width}"
                )
            row = [self._number(record, column) for column in contents.columns]
            if any(map(math.isnan, row)):
                contents.dropped_rows.append(
                    len(contents.values) + len(rows) + len(contents.dropped_rows)
                )
            else:
                rows.append(row)
                kept.append(record)
        labels = [
            [self._cell(record, column) for record in kept] for column in contents.label_columns
        ]
        return np.array(rows).reshape(len(rows), len(contents.columns)), labels

    @staticmethod
    def _cell(record: Record, column: Column) -> str:
        return record.cells[column.position] if column.position < len(record.cells) else ""

    def _number(self, record: Record, column: Column) -> float:
        """The value of a cell; NaN if it is missing and the row may be dropped."""
        cell = self._cell(record, column)
        value = self.numerals.parse(cell)
        if value is not None and (math.isfinite(value) or self.options.wants_distances):
            return value
        if value is not None:
            complaint = "infinite; every value must be finite"
        elif cell == UNCOMPUTED:
            raise InputError(
                f"line {record.line}, column {column.label} has a formula that was never computed; "
                "open the workbook in a spreadsheet and save it, or choose other --columns"
            )
        elif is_missing(cell):
            if self.options.drop_missing:
                return math.nan
            complaint = "a missing value; --drop-missing leaves out such rows"
            if self.options.wants_distances and len(self.contents.label_columns) < 2:
                complaint = "a missing distance; fill it in: inf means 'cannot serve'"
            elif self.options.wants_distances:
                complaint += ", and inf means 'cannot serve'"
        elif looks_numeric(cell) and ("," in cell or "." in cell):
            complaint = f"not a plain number with the decimal mark {self.numerals.decimal!r}"
            complaint += " (see --decimal)"
        else:
            complaint = "not a number; mend it, or choose other --columns"
        shown = f"{cell!r:.40}" if cell else "the empty cell"
        raise InputError(f"line {record.line}, column {column.label}: {shown} is {complaint}")

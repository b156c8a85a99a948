"""CSV, TSV and whitespace tables."""

import io
import itertools
import math
import re

import numpy as np
from numpy.typing import NDArray

from kcenter_core._errors import InputError
from kcenter_core._readers.bulk import parse_in_bulk
from kcenter_core._readers.chunks import Chunk, read_chunks
from kcenter_core._readers.columns import select_columns
from kcenter_core._readers.layout import Layout, detect_layout
from kcenter_core._readers.numerals import Numerals, detect_numerals, is_missing, looks_numeric
from kcenter_core._readers.records import WHITESPACE, Record, split_records
from kcenter_core._readers.table import Column, ReadOptions, Table

_TOTALS = re.compile(rb"\W*(grand )?(totals?|sum)\W*[0-9]", re.IGNORECASE)


def read_text(file: io.BufferedReader, options: ReadOptions) -> Table:
    chunks = read_chunks(file)
    head = Chunk(b"".join(chunk.content for chunk in itertools.islice(chunks, 2)), 1)
    layout = detect_layout(head, options)
    reader = _BodyReader(layout, options)
    for chunk in itertools.chain([head.from_line(layout.body[0].line)], chunks):
        reader.read(chunk)
    last_line = chunk.content[-4096:].rstrip(b"\n\t ,;").rpartition(b"\n")[2]
    if _TOTALS.match(last_line):
        reader.table.notices.append("the last row looks like totals, but is read as a sample")
    return reader.table


class _BodyReader:
    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        notices = list(layout.notices)
        if options.columns is not None:
            columns = select_columns(options.columns, layout.columns)
        else:
            columns = [column for column in layout.columns if column not in layout.left_out]
            notices += [
                f"left out column {column.label} ({kind})"
                for column, kind in layout.left_out.items()
                if column.name or kind != "empty"
            ]
        if not columns:
            raise InputError("no column holds numbers")
        self.positions = [column.position for column in columns]
        self.table = Table(values=np.empty((0, len(columns))), columns=columns, notices=notices)
        cells = (self._cell(record, column) for record in layout.body for column in columns)
        self.numerals = (
            Numerals(options.decimal)
            if options.decimal
            else detect_numerals(cells, layout.delimiter)
        )

    def read(self, chunk: Chunk) -> None:
        block = self._in_bulk(chunk)
        if block is None or not np.isfinite(block).all():
            block = self._cell_by_cell(chunk)
        values, start = self.table.values, len(self.table.values)
        # Growing in place keeps the peak memory near the size of the result.
        values.resize((start + len(block), values.shape[1]), refcheck=False)
        values[start:] = block

    def _in_bulk(self, chunk: Chunk) -> NDArray[np.float64] | None:
        content, delimiter = chunk.content, self.layout.delimiter
        if self.numerals.decimal == ",":
            if delimiter == ",":
                return None
            # A point groups thousands here. As "_" it fails to parse, and is not misread.
            content = content.translate(bytes.maketrans(b",.", b"._"))
        width = len(self.layout.columns)
        return parse_in_bulk(
            content,
            delimiter,
            width,
            self.positions,
            line=chunk.first_line,
            threads=self.options.threads,
        )

    def _cell_by_cell(self, chunk: Chunk) -> NDArray[np.float64]:
        table, width = self.table, len(self.layout.columns)
        rows: list[list[float]] = []
        for record in split_records(chunk, self.layout.delimiter):
            if record.cells[0].startswith("#") and len(record.cells) != width:
                continue
            is_short = len(record.cells) < width and self.layout.delimiter == WHITESPACE
            if is_short or any(record.cells[width:]):
                raise InputError(
                    f"line {record.line} has {len(record.cells)} cells, but the others have {width}"
                )
            row = [self._number(record, column) for column in table.columns]
            if any(map(math.isnan, row)):
                table.dropped_rows.append(len(table.values) + len(rows) + len(table.dropped_rows))
            else:
                rows.append(row)
        return np.array(rows).reshape(len(rows), len(table.columns))

    @staticmethod
    def _cell(record: Record, column: Column) -> str:
        return record.cells[column.position] if column.position < len(record.cells) else ""

    def _number(self, record: Record, column: Column) -> float:
        """The value of a cell; NaN if it is missing and the row may be dropped."""
        cell = self._cell(record, column)
        value = self.numerals.parse(cell)
        if value is not None and math.isfinite(value):
            return value
        if value is not None:
            complaint = "infinite; every value must be finite"
        elif is_missing(cell):
            if self.options.drop_missing:
                return math.nan
            complaint = "a missing value; --drop-missing leaves out such rows"
        elif looks_numeric(cell) and ("," in cell or "." in cell):
            complaint = f"not a plain number with the decimal mark {self.numerals.decimal!r}"
            complaint += " (see --decimal)"
        else:
            complaint = "not a number; mend it, or choose other --columns"
        shown = f"{cell!r:.40}" if cell else "the empty cell"
        raise InputError(f"line {record.line}, column {column.label}: {shown} is {complaint}")

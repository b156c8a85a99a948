"""The careful way through a text table: one cell at a time, naming any that is at fault."""

import math
import re
from collections.abc import Iterator

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.choice import BOOLEANS, EMPTY, PADDING
from kcenter_core._io.tabular.contents import Column, ReadOptions
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.layout import Layout
from kcenter_core._io.text.numerals import (
    BITS,
    UNCOMPUTED,
    Numerals,
    detect_numerals,
    is_missing,
    looks_numeric,
)
from kcenter_core._io.text.records import WHITESPACE, Record, split_records

_ROW_OF_GAPS = re.compile(rb"(?m)^[,;\t|]++\n(?=[\s,;|]*+\S)")


def text_in(record: Record, column: Column) -> str:
    return record.cells[column.position] if column.position < len(record.cells) else ""


class CellReader:
    def __init__(
        self,
        layout: Layout,
        columns: list[Column],
        options: ReadOptions,
        notices: list[str],
    ) -> None:
        """These columns tell the decimal mark. It adds to the notices."""
        self.layout, self.options = layout, options
        self.notices, self.has_noted_quote = notices, False
        cells = (text_in(record, column) for record in layout.body for column in columns)
        self.numerals = (
            Numerals(options.decimal)
            if options.decimal
            else detect_numerals(cells, layout.delimiter)
        )

    def records(self, chunk: Chunk) -> Iterator[Record]:
        """The rows of data."""
        width, delimiter = len(self.layout.columns), self.layout.delimiter
        has_ids = (
            bool(set(self.layout.left_out.values()) - {EMPTY, PADDING})
            or self.options.id_column is not None
        )
        if self.options.missing and not has_ids and (gaps := _ROW_OF_GAPS.search(chunk.content)):
            line = chunk.first_line + chunk.content.count(b"\n", 0, gaps.start())
            raise InputError(
                f"line {line} may be a sample that nothing can serve, or an empty row; remove it, "
                "or write inf in its cells"
            )
        for record in split_records(chunk, delimiter, self.options.quotes):
            if record.has_stray_quote and not self.has_noted_quote:
                self.has_noted_quote = True
                self.notices.append(f"read a quote on line {record.line} as a plain character")
            if record.cells[0].startswith("#") and len(record.cells) != width:
                continue
            is_short = len(record.cells) < width and (
                delimiter == WHITESPACE or self.options.missing
            )
            if is_short or any(record.cells[width:]):
                raise InputError(
                    f"line {record.line} has {len(record.cells)} cells, but the others have {width}"
                )
            yield record

    def number(self, record: Record, column: Column) -> float:
        """NaN if it is missing, and may be."""
        cell, options = text_in(record, column), self.options
        value = self.numerals.parse(cell)
        if value is not None and (math.isfinite(value) or options.wants_distances):
            return value
        if cell in BITS and self.layout.left_out.get(column) == BOOLEANS:
            return BITS[cell]
        if value is not None:
            complaint = "infinite; every value must be finite"
        elif cell == UNCOMPUTED:
            raise InputError(
                f"line {record.line}, column {column.label} has a formula that was never computed; "
                "open the workbook in a spreadsheet and save it, or choose other --columns"
            )
        elif is_missing(cell):
            if options.drop_missing or options.missing:
                return math.nan
            complaint = "a missing value; --drop-missing leaves out such rows"
            if options.wants_distances:
                complaint = "a missing distance; use --missing cannot-serve, or fill it in: "
                complaint += "inf means 'cannot serve'"
        elif looks_numeric(cell) and ("," in cell or "." in cell):
            complaint = f"not a plain number with the decimal mark {self.numerals.decimal!r}"
            complaint += " (see --decimal)"
        else:
            complaint = "not a number; mend it, or choose other --columns"
        shown = f"{cell!r:.40}" if cell else "the empty cell"
        raise InputError(f"line {record.line}, column {column.label}: {shown} is {complaint}")

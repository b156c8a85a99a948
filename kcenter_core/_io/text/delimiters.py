"""Which character parts the cells of a text table."""

import re
from collections import Counter
from typing import NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.geometry import is_geometry
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.numerals import BITS, is_missing, is_number, looks_numeric
from kcenter_core._io.text.records import DELIMITERS, WHITESPACE, Record, first_records

_RECORDS = 50
_CELLS = 500  # of each
_NAMES = {"\t": "tab", WHITESPACE: "space"}


class Reading(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # of data
    width: int
    has_header: bool


def declared_delimiter(head: Chunk) -> str | None:
    """By a first line such as `sep=;`, as Excel reads it."""
    found = re.match(rb'"?sep=([\t !#-~])"?[,;\t]*\n', head.content)
    return found[1].decode() if found else None


def detect_delimiter(head: Chunk) -> str:
    """A tab, or a header that fits, declares it. Else the readings that find values must agree."""
    every = [_reading(head, delimiter) for delimiter in DELIMITERS]
    if every[0].width == 1 and every[0].rows and is_geometry(every[0].rows[0][0]):
        return every[0].delimiter
    readings = [reading for reading in every if reading.width > 1 and reading.rows]
    readings = [reading for reading in readings if reading.has_header] or readings
    readings = [reading for reading in readings if not _buries_numbers(reading)] or readings
    if not readings:  # one column, or no values
        splitting = (reading.delimiter for reading in every[:-1] if reading.width > 1)
        return next(splitting, DELIMITERS[0])
    first = readings[0]
    for other in readings[1:]:
        if _is_rival(first, other):
            ours, theirs = (_NAMES.get(r.delimiter, repr(r.delimiter)) for r in (first, other))
            raise InputError(
                f"the cells may be parted by {ours} or by {theirs}, which gives other numbers; "
                "say which with --delimiter"
            )
    return first.delimiter


def usual_width(records: list[Record]) -> int:
    rows = [record for record in records if any(map(looks_numeric, record.cells))] or records
    return Counter(len(record.cells) for record in rows).most_common(1)[0][0]


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in BITS or is_geometry(cell)


def _reading(head: Chunk, delimiter: str) -> Reading:
    records = [record.cells for record in first_records(head, delimiter, _RECORDS)]
    has_values = [any(map(_is_value, cells[-_CELLS:])) for cells in records]
    rows = [cells for cells, is_data in zip(records, has_values, strict=True) if is_data]
    widths = Counter(map(len, rows or records)).most_common(1)
    width = widths[0][0] if widths else 0
    start = next((i for i, cells in enumerate(records) if has_values[i] and len(cells) == width), 0)
    # Values on a few lines only, as in a title, are not those of a table.
    rows = rows if 2 * len(rows) >= len(records) - start else []
    has_header = start > 0 and len(records[start - 1]) == width
    return Reading(delimiter, [cells[-_CELLS:] for cells in rows], width, has_header)


def _buries_numbers(reading: Reading) -> bool:
    """Whether most rows have a cell of text that is nothing but several numbers."""

    def is_several(cell: str) -> bool:
        parts = re.split(r"[\s;|]+", cell)
        parts = parts if len(parts) > 1 else cell.split(",")
        return not is_number(cell) and len(parts) > 1 and all(map(is_number, parts))

    return 2 * sum(any(map(is_several, cells)) for cells in reading.rows) > len(reading.rows)


def _is_rival(first: Reading, other: Reading) -> bool:
    """Spaces are in any text, so they rival only a comma that may as well be part of a number."""
    if first.delimiter == "\t" or (other.delimiter == WHITESPACE and first.delimiter != ","):
        return False
    cells = [cell for row in other.rows for cell in row if not is_missing(cell)]
    if other.delimiter == WHITESPACE:
        return all(is_number(cell) for cell in cells if "," in cell)
    ours = [cell for row in first.rows for cell in row if _is_value(cell)]
    parts = {part.strip() for cell in ours for part in cell.split(other.delimiter)}
    return 2 * sum(_is_value(cell) and cell not in parts for cell in cells) > len(other.rows)

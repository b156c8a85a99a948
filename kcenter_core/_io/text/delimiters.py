"""Which character parts the cells of a text table."""

import re
from collections import Counter
from typing import NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.geometry import is_geometry
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.numerals import BITS, is_number, looks_numeric
from kcenter_core._io.text.records import WHITESPACE, Record, first_records

_BY_PRECEDENCE = "\t", ";", "|", ",", WHITESPACE  # the rarest in text comes first
_RECORDS = 50
_CELLS = 500  # of each
# One word, perhaps with a unit, and then numbers with a comma each.
_DECIMAL_COLUMN = re.compile(rb"[^\s\d,#][^\s,]*+( [(\[][^\s,]++)?\n(-?\d++,\d++\n)++\s*+")
_NAMES = {"\t": "tab", WHITESPACE: "space"}


class Reading(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # of data
    width: int
    has_header: bool
    fits_quotes: bool  # each of which opens or closes a cell


def declared_delimiter(head: Chunk) -> str | None:
    """By a first line such as `sep=;`, as Excel reads it."""
    found = re.match(rb'"?sep=([\t !#-~])"?[,;\t]*\n', head.content)
    return found[1].decode() if found else None


def detect_delimiter(head: Chunk) -> str:
    """The first that finds values. If a rival finds others, a header that fits has to decide."""
    every = [_reading(head, delimiter) for delimiter in _BY_PRECEDENCE]
    whole = every[0]._replace(delimiter=";")  # of one column, if it has no tab
    if whole.width == 1 and whole.rows and is_geometry(whole.rows[0][0]):
        return "\t"
    readings = [reading for reading in every if reading.width > 1 and reading.rows]
    readings = [reading for reading in readings if reading.fits_quotes] or readings
    readings = [r for r in readings if r.has_header or not _buries_numbers(r)] or readings
    if not readings:  # one column, or no values
        splitting = (reading.delimiter for reading in every[:-1] if reading.width > 1)
        return next(splitting, "\t")
    first, *others = readings
    rivals = [first, *(other for other in others if _is_rival(first, other))]
    if _DECIMAL_COLUMN.fullmatch(head.content):
        rivals.append(whole._replace(has_header=False))  # its header may as well be a title
    rivals = [reading for reading in rivals if reading.has_header] or rivals
    if len(rivals) > 1:
        ours, theirs = (_NAMES.get(r.delimiter, repr(r.delimiter)) for r in rivals[:2])
        raise InputError(
            f"the numbers differ with the delimiter, which may be {ours} or {theirs}; say which "
            "with --delimiter"
        )
    return rivals[0].delimiter


def usual_width(records: list[Record]) -> int:
    rows = [record for record in records if any(map(looks_numeric, record.cells))] or records
    return Counter(len(record.cells) for record in rows).most_common(1)[0][0]


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in BITS or is_geometry(cell)


def _reading(head: Chunk, delimiter: str) -> Reading:
    records = first_records(head, delimiter, _RECORDS)
    data = [record for record in records if any(map(_is_value, record.cells[-_CELLS:]))]
    widths = Counter(len(record.cells) for record in data or records).most_common(1)
    width = widths[0][0] if widths else 0
    start = next((records.index(record) for record in data if len(record.cells) == width), 0)
    # Values on a few lines only, as in a title, are not those of a table.
    rows = [record.cells[-_CELLS:] for record in data] * (2 * len(data) >= len(records) - start)
    above = records[start - 1] if start else None
    is_next = above and above.line + 1 == records[start].line and above.cells[0][:2] != "# "
    gap = r"[ \t]" if delimiter == WHITESPACE else re.escape(delimiter)
    closed = re.compile(rf'(?:^|(?<={gap})) *+"(?:[^"]|"")*+" *(?={gap}|$)'.encode(), re.MULTILINE)
    lines = head.content.lstrip(b"\n").split(b"\n", _RECORDS)[:_RECORDS]
    fits_quotes = b'"' not in closed.sub(b"", b"\n".join(lines))
    has_header = bool(is_next and above and len(above.cells) == width)
    return Reading(delimiter, rows, width, has_header, fits_quotes)


def _buries_numbers(reading: Reading) -> bool:
    """Whether most rows have a cell of text that is nothing but several numbers."""

    def is_several(cell: str) -> bool:
        parts = re.split(r"[\s;|]+", cell)
        parts = parts if len(parts) > 1 else cell.split(",")
        return not is_number(cell) and len(parts) > 1 and all(map(is_number, parts))

    return 2 * sum(any(map(is_several, cells)) for cells in reading.rows) > len(reading.rows)


def _is_rival(first: Reading, other: Reading) -> bool:
    """Spaces are in any text, so they rival only a comma that may as well be part of a number."""
    ours, theirs = (
        [cell for row in reading.rows for cell in row if _is_value(cell)]
        for reading in (first, other)
    )
    if other.has_header and not first.has_header and len(theirs) > len(ours):
        return True
    if first.delimiter == "\t" or (other.delimiter == WHITESPACE and first.delimiter != ","):
        return False
    if other.delimiter == WHITESPACE:
        cells = [cell for row in other.rows for cell in row if "," in cell]
        return bool(cells) and all(is_number(cell) and cell[-1] != "," for cell in cells)
    parts = {part.strip() for cell in ours for part in cell.split(other.delimiter)}
    return 2 * sum(cell not in parts for cell in theirs) > len(other.rows)

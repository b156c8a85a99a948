"""Which character separates the cells of a text table."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from kcenter_core._errors import Ambiguous
from kcenter_core._io.text.dialect import DELIMITERS, WHITESPACE, Dialect, Record
from kcenter_core._io.text.numerals import BITS, UNCOMPUTED, is_number
from kcenter_core._io.text.well_known import is_geometry

_RECORDS = 50
_CELLS = 500  # of each
# One word, perhaps with a unit, and then numbers with a comma each.
_DECIMAL_COLUMN = re.compile(rb"[^\s\d,#][^\s,]*+( [(\[][^\s,]++)?\n(-?\d++,\d++\n?)++\s*+")
_NAMES = {"\t": "tab", WHITESPACE: "space"}


class Reading(NamedTuple):
    delimiter: str
    rows: list[list[str]]  # of data
    width: int
    has_header: bool
    fits_quotes: bool  # each of which opens or closes a cell


def first_records(head: bytes, delimiter: str, count: int) -> list[Record]:
    """The first records under a delimiter that is only being tried, so a stray quote passes."""
    try:
        return list(islice(Dialect(delimiter).records(head), count))
    except Ambiguous:
        return list(islice(Dialect(delimiter, quotes=False).records(head), count))


def detect_delimiter(head: bytes) -> str:
    """The first delimiter that finds values. If another finds different ones, a header decides."""
    every = [_reading(head, delimiter) for delimiter in DELIMITERS]
    whole = every[0]._replace(delimiter=";")  # of one column, if it has no tab
    if whole.width == 1 and whole.rows and is_geometry(whole.rows[0][0]):
        return "\t"
    readings = [reading for reading in every if reading.width > 1 and reading.rows]
    readings = [reading for reading in readings if reading.fits_quotes] or readings
    readings = [r for r in readings if r.has_header or not _buries_numbers(r)] or readings
    if not readings:  # one column, or no values
        return next((reading.delimiter for reading in every[:-1] if reading.width > 1), "\t")
    first, *others = readings
    rivals = [first, *(other for other in others if _is_rival(first, other))]
    if _DECIMAL_COLUMN.fullmatch(head):
        rivals.append(whole._replace(has_header=False))  # its header may as well be a title
    rivals = [reading for reading in rivals if reading.has_header] or rivals
    if len(rivals) > 1:
        ours, theirs = (_NAMES.get(r.delimiter, repr(r.delimiter)) for r in rivals[:2])
        raise Ambiguous(f"the numbers differ with --delimiter {ours} and --delimiter {theirs}")
    return rivals[0].delimiter


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell in BITS or cell == UNCOMPUTED or is_geometry(cell)


def _reading(head: bytes, delimiter: str) -> Reading:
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
    lines = b"\n".join(head.lstrip(b"\n").split(b"\n", _RECORDS)[:_RECORDS])
    fits_quotes = b'"' not in lines or b'"' not in closed.sub(b"", lines)
    has_header = bool(is_next and above and len(above.cells) == width)
    return Reading(delimiter, rows, width, has_header, fits_quotes)


def _buries_numbers(reading: Reading) -> bool:
    """Whether most rows have a cell of text that is nothing but several numbers."""

    def is_several(cell: str) -> bool:
        parts = re.split(r"[\s;|]+" if re.search(r"[\s;|]", cell) else ",", cell)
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

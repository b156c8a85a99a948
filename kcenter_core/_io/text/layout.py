"""Work out the shape of a text table from its first lines."""

import itertools
from collections import Counter
from dataclasses import dataclass

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.contents import Column, ReadOptions
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.numerals import is_missing, looks_numeric
from kcenter_core._io.text.records import WHITESPACE, Record, split_records

_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # ties go to the first
_RECORDS_FOR_DELIMITER = 50
_RECORDS_FOR_COLUMNS = 200
_INDEX_NAMES = ("", "unnamed: 0")  # as pandas writes an index, and then reads it back


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: list[Column]
    left_out: dict[Column, str]  # the columns that hold no feature, and what they are instead
    body: list[Record]  # the first rows of data
    notices: list[str]


def detect_layout(head: Chunk, options: ReadOptions) -> Layout:
    delimiter = options.delimiter or max(_DELIMITERS, key=lambda d: _digits_found(head, d))
    if not options.delimiter and not _digits_found(head, delimiter):
        delimiter = _only_delimiter(head)
    records = list(split_records(head, delimiter))
    if not records:
        raise InputError("there are no rows")
    width = _usual_width(records[:_RECORDS_FOR_COLUMNS])
    kinds = [_kind(records, position) for position in range(width)]
    numeric = [position for position, kind in enumerate(kinds) if kind == "numbers"]
    if not numeric:
        raise InputError("there are no rows of numbers")

    start = _first_data_record(records, width, numeric, options)
    preamble, body = records[:start], records[start : start + _RECORDS_FOR_COLUMNS]
    if not body:
        raise InputError("there are no rows of numbers")
    names = _names(preamble[-1].cells, width) if preamble and options.header is not False else None
    titles = preamble if names is None else preamble[:-1]
    notices = [f"skipped line {title.line}, a title" for title in titles]
    if names is None and options.header is None and _counts_from_zero(body[0].cells):
        notices.append(f"read line {body[0].line} as data; if it names the columns, use --header")

    columns = [Column(position, name) for position, name in enumerate(names or [""] * width)]
    left_out = {
        column: kind for column, kind in zip(columns, kinds, strict=True) if kind != "numbers"
    }
    if names and names[0].casefold() in _INDEX_NAMES and width > 1:
        left_out[columns[0]] = "an unnamed index"
    return Layout(delimiter, columns, left_out, body, notices)


def _digits_found(head: Chunk, delimiter: str) -> int:
    """How many digits this delimiter turns into numbers."""
    records = _first_records(head, delimiter)
    if not records or _usual_width(records) == 1:
        return 0
    numbers = (cell for record in records for cell in record.cells if looks_numeric(cell))
    return sum(map(str.isdigit, "".join(numbers)))


def _only_delimiter(head: Chunk) -> str:
    """For a file of one column, or of no numbers: a delimiter that splits no more than it must."""
    for delimiter in _DELIMITERS[:-1]:
        records = _first_records(head, delimiter)
        if records and _usual_width(records) > 1:
            return delimiter
    return _DELIMITERS[0]


def _first_records(head: Chunk, delimiter: str) -> list[Record]:
    try:
        return list(itertools.islice(split_records(head, delimiter), _RECORDS_FOR_DELIMITER))
    except InputError:
        return []


def _usual_width(records: list[Record]) -> int:
    rows = [record for record in records if any(map(looks_numeric, record.cells))] or records
    return Counter(len(record.cells) for record in rows).most_common(1)[0][0]


def _kind(records: list[Record], position: int) -> str:
    """A column is numeric if half its cells are: a bad cell must not turn it into text."""
    rows = (
        r.cells for r in records if position < len(r.cells) and any(map(looks_numeric, r.cells))
    )
    present = (cells[position] for cells in rows if not is_missing(cells[position]))
    sample = list(itertools.islice(present, _RECORDS_FOR_COLUMNS))
    if not sample:
        return "empty"
    numbers = sum(map(looks_numeric, sample))
    return "numbers" if 2 * numbers >= len(sample) else "text"


def _first_data_record(
    records: list[Record], width: int, numeric: list[int], options: ReadOptions
) -> int:
    """The index of the first row of data. The titles and the header come before it."""
    for index, (line, cells, _) in enumerate(records):
        values = [cells[position] for position in numeric if position < len(cells)]
        words = [cell for cell in values if not (looks_numeric(cell) or is_missing(cell))]
        has_numbers = any(map(looks_numeric, values))
        filled = sum(map(bool, cells))
        if cells[0].startswith("#") and not (has_numbers and len(cells) == width):
            continue
        if filled == 1 < width and not has_numbers:
            continue
        if options.header is not None:
            return index + options.header
        if not cells[0] and (
            _counts_from_zero(cells[1:]) or (options.wants_distances and all(cells[1:]))
        ):
            return index + 1
        if not words and (has_numbers or len(cells) == width):
            return index
        if has_numbers and len(cells) == width:
            if index and _names(records[index - 1].cells, width):
                return index
            raise InputError(
                f"line {line} has numbers beside {words[0]!r}; if it names the columns "
                "use --header, and otherwise mend that cell"
            )
        if filled == width > 1:  # too full for a title, whatever comes next
            return index + 1
    return len(records)


def _names(cells: list[str], width: int) -> list[str] | None:
    """The names in the line above the data, or None if it is a title."""
    if cells[0].startswith("# ") or (cells[0] == "#" and len(cells) > width):  # numpy.savetxt
        cells = [name for name in [cells[0][1:].strip()] if name] + cells[1:]
    if width > 1 and sum(map(bool, cells)) == 1 and (cells[0] or width > 2):
        return None
    if len(cells) == width - 1:  # R leaves its row names without a header cell
        return ["", *cells]
    return cells[:width] if len(cells) >= width and not any(cells[width:]) else None


def _counts_from_zero(cells: list[str]) -> bool:
    """Whether these look like the names that pandas gives to the columns of an array."""
    return len(cells) > 1 and cells == [str(number) for number in range(len(cells))]

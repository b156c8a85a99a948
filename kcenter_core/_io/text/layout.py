"""Work out the shape of a text table from its first lines."""

from collections import Counter
from dataclasses import dataclass

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.choice import BOOLEANS, EMPTY, GEOMETRY, PADDING
from kcenter_core._io.tabular.contents import Column, ReadOptions
from kcenter_core._io.tabular.geometry import is_geometry
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.delimiters import declared_delimiter, detect_delimiter, usual_width
from kcenter_core._io.text.headers import (
    counts_from_zero,
    heads_row_names,
    is_numeric_header,
    names_in,
)
from kcenter_core._io.text.numerals import BITS, is_missing, looks_numeric
from kcenter_core._io.text.records import WHITESPACE, Record, split_records

_CELLS_FOR_KINDS = 100_000
_RECORDS_FOR_COLUMNS = 200
_MOST_TITLES = 10
_INDEX_NAMES = ("", "unnamed: 0")  # as pandas writes an index, and then reads it back


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: list[Column]
    left_out: dict[Column, str]  # the columns that hold no feature, and what they are instead
    body: list[Record]  # the first rows of data
    notices: list[str]


def detect_layout(head: Chunk, options: ReadOptions) -> Layout:
    if stated := declared_delimiter(head):
        head = head.from_line(2)
    delimiter = options.delimiter or stated or detect_delimiter(head)
    records = list(split_records(head, delimiter, options.quotes))
    if not records:
        raise InputError("there are no rows")
    if declared := _declared_kinds(records):
        records = [_with_stand_ins(record, declared) for record in records]
    width = usual_width(records[:_RECORDS_FOR_COLUMNS])
    kinds = _kinds(records, width)
    numeric = [position for position, kind in enumerate(kinds) if kind == "numbers"]
    if numeric:
        start = _first_data_record(records, width, numeric, delimiter, options)
    elif options.sites:  # a list of names, whose reader knows whether the first is one
        start = int(len(records) > 1)
    else:
        raise InputError("there are no rows of numbers")
    preamble, body = records[:start], records[start : start + _RECORDS_FOR_COLUMNS]
    if not body:
        raise InputError("there are no rows of numbers")
    names = (
        names_in(preamble[-1].cells, width) if preamble and options.header is not False else None
    )
    if names and len(preamble[-1].cells) == width - 1 and options.header is None:
        text = head.from_line(preamble[-1].line).text()
        names = names if heads_row_names(preamble[-1], text, body, delimiter) else None
    titles = preamble if names is None else preamble[:-1]
    notices = [f"skipped line {title.line}, a title" for title in titles[:_MOST_TITLES]]
    if titles[_MOST_TITLES:]:
        notices[-1] += f", and all up to line {titles[-1].line}"
    if names is None and options.header is None:
        notices += _doubts_about_first_row(body, [p for p in numeric if p not in declared], options)

    columns = [Column(position, name) for position, name in enumerate(names or [""] * width)]
    kinds = [declared.get(position, kind) for position, kind in enumerate(kinds)]
    for column in columns if names else columns[-1:]:
        if kinds[column.position] == EMPTY and not column.name:
            kinds[column.position] = PADDING
    left_out = {
        column: kind for column, kind in zip(columns, kinds, strict=True) if kind != "numbers"
    }
    if names and names[0].casefold() in _INDEX_NAMES and width > 1:
        left_out[columns[0]] = "an unnamed index"
    return Layout(delimiter, columns, left_out, body, notices)


def _doubts_about_first_row(
    body: list[Record], numeric: list[int], options: ReadOptions
) -> list[str]:
    is_header = is_numeric_header(body, numeric, options.wants_distances)
    if is_header:
        raise InputError(
            f"line {body[0].line} is unlike the rows below it; use --header if its numbers name "
            "the columns, and --no-header if they are data"
        )
    if is_header is None or counts_from_zero(body[0].cells):
        return [f"read line {body[0].line} as data; if it names the columns, use --header"]
    return []


def _declared_kinds(records: list[Record]) -> dict[int, str]:
    """The positions at which most cells are true or false, or geometry."""
    votes: Counter[tuple[int, str]] = Counter()
    present: Counter[int] = Counter()
    for record in records[: 2 + _CELLS_FOR_KINDS // len(records[-1].cells)][:_RECORDS_FOR_COLUMNS]:
        for position, cell in enumerate(record.cells):
            if kind := _kind_of_cell(cell):
                votes[position, kind] += 1
            present[position] += not is_missing(cell)
    return {at: kind for (at, kind), count in votes.items() if 2 * count >= present[at]}


def _kind_of_cell(cell: str) -> str | None:
    return BOOLEANS if cell in BITS else GEOMETRY if is_geometry(cell) else None


def _with_stand_ins(record: Record, declared: dict[int, str]) -> Record:
    """With a number for each such value, so that the rows of data are told as usual."""
    cells = enumerate(record.cells)
    return record._replace(
        cells=["0" if i in declared and _kind_of_cell(c) else c for i, c in cells]
    )


def _kinds(records: list[Record], width: int) -> list[str]:
    """A column is numeric if half its cells are: a bad cell must not turn it into text."""
    present, numbers, in_doubt = [0] * width, [0] * width, list(range(width))
    for cells in (record.cells for record in records if any(map(looks_numeric, record.cells))):
        for position in in_doubt:
            if position >= len(cells):
                break
            if not is_missing(cells[position]):
                present[position] += 1
                numbers[position] += looks_numeric(cells[position])
        if len(cells) >= width / 2:
            in_doubt = [p for p in in_doubt if present[p] < _RECORDS_FOR_COLUMNS]
    return [
        EMPTY if not seen else "numbers" if 2 * numeric >= seen else "text"
        for seen, numeric in zip(present, numbers, strict=True)
    ]


def _first_data_record(
    records: list[Record], width: int, numeric: list[int], delimiter: str, options: ReadOptions
) -> int:
    """The index of the first row of data. The titles and the header come before it."""
    for index, (line, cells, _) in enumerate(records):
        values = [cells[position] for position in numeric[: len(cells)] if position < len(cells)]
        words = [cell for cell in values if not (looks_numeric(cell) or is_missing(cell))]
        has_numbers = any(map(looks_numeric, values))
        filled = sum(map(bool, cells))
        if cells[0].startswith("#") and not (has_numbers and len(cells) == width):
            continue
        if filled == 1 < width and not has_numbers:
            continue
        below = records[index + 1].cells if index + 1 < len(records) else []
        is_above_names = len(below) >= width and not any(map(looks_numeric, below))
        if options.header is False and not has_numbers and len(cells) != width:
            continue
        if options.header and not has_numbers and len(cells) < width and is_above_names:
            continue
        if options.header is not None:
            return index + options.header
        if not cells[0] and (
            counts_from_zero(cells[1:]) or (options.wants_distances and all(cells[1:]))
        ):
            return index + 1
        if not words and (has_numbers or len(cells) == width):
            return index
        if has_numbers and len(cells) == width:
            if index and names_in(records[index - 1].cells, width):
                return index
            raise InputError(
                f"line {line} has numbers beside {words[0]!r}; if it names the columns "
                "use --header, and otherwise mend that cell"
            )
        # It is too full for a title, unless spaces part its words, or an empty line follows.
        is_apart = is_above_names and records[index + 1].line > line + 1
        if filled == width > 1 and not (is_apart or (delimiter == WHITESPACE and is_above_names)):
            return index + 1
    return len(records)

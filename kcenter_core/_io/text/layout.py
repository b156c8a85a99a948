"""The dialect, the header and the kinds of column of a text table, from its first lines."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.delimiters import detect_delimiter, first_records
from kcenter_core._io.text.dialect import WHITESPACE, Dialect, Record, end_of_block
from kcenter_core._io.text.headers import heading_of
from kcenter_core._io.text.numerals import BITS, is_missing, is_number, looks_numeric
from kcenter_core._io.text.well_known import is_geometry
from kcenter_core._problem.roles.columns import BOOLEANS, EMPTY, GEOMETRY, PADDING, TEXT, Column

_BYTES_OF_A_HEAD, _LINES_OF_A_HEAD, _MOST_BLANKS = 1 << 16, 6, 1 << 20
_RECORDS, _VOTES = 400, 100
_INDEX_NAMES = "", "unnamed: 0"  # as pandas writes an index, and then reads it back
_SEPARATOR = re.compile(rb'"?sep=([\t !#-~])"?[,;\t]*(?=\n)')  # as Excel reads it


class Layout(NamedTuple):
    dialect: Dialect
    columns: list[Column]
    titles: list[Record]
    body: list[Record]  # the first rows of data


def head_of(content: bytes) -> bytes:
    """Enough of the start to tell the layout by, however long the lines are."""
    end = start = len(content[:_MOST_BLANKS]) - len(content[:_MOST_BLANKS].lstrip(b"\n"))
    for _ in range(_LINES_OF_A_HEAD):
        end = end_of_block(content, end, 0)
    return content[: max(end, end_of_block(content, start, _BYTES_OF_A_HEAD))]


def detect_layout(head: bytes, options: ReadOptions) -> Layout:
    stated = _SEPARATOR.match(head)
    head = head[stated.end() :] if stated else head
    delimiter = options.delimiter or (stated[1].decode() if stated else detect_delimiter(head))
    is_graph = options.metric == "graph" and not options.delimiter
    if is_graph and all(len(row.cells) == 1 for row in first_records(head, delimiter, 50)[-2:]):
        delimiter = WHITESPACE  # an edge has two cells at least, which may be words
    dialect = Dialect(delimiter, options.quotes)
    if not (records := list(islice(dialect.records(head), _RECORDS))):
        raise InputError("there are no rows")
    rows = [row for row in records if any(_kind_of_cell(c) != TEXT for c in row.cells[::-1])]
    width = Counter(len(record.cells) for record in (rows or records)[::-1]).most_common(1)[0][0]
    kinds = [_kind_of(cells_at(rows or records, at)) for at in range(width)]
    valued = [at for at, kind in enumerate(kinds) if kind in (None, BOOLEANS, GEOMETRY)]
    if set(kinds) & {BOOLEANS, GEOMETRY}:
        records = [row._replace(cells=_with_placeholders(row.cells, kinds)) for row in records]
    known = replace(options, delimiter=delimiter)
    titles, names, body = heading_of(head, records, width, valued, known)
    if not valued:
        kinds = [TEXT if any(cells_at(body, at)) else EMPTY for at in range(width)]
    columns = list(map(Column, range(width), names or [""] * width, kinds))
    for at, name, kind, _ in columns if names else columns[-1:]:
        if kind == EMPTY and not name:
            columns[at] = Column(at, kind=PADDING)
    if names and names[0].casefold() in _INDEX_NAMES and width > 1 and columns[0].kind != PADDING:
        columns[0] = columns[0]._replace(kind="an unnamed index")
    return Layout(dialect, columns, titles, body)


def cells_at(records: list[Record], position: int) -> list[str]:
    return [record.cells[position] for record in records if position < len(record.cells)]


def _kind_of_cell(cell: str) -> str | None:
    if looks_numeric(cell):
        return None
    return BOOLEANS if cell in BITS else GEOMETRY if is_geometry(cell) else TEXT


def _kind_of(cells: list[str]) -> str | None:
    """The kind of at least half the cells: a few bad ones must not turn numbers into text."""
    if cells[1:] and all(map(is_number, cells[1:_VOTES])):  # as is usual
        return None
    present = (cell for cell in cells if not is_missing(cell))
    votes = Counter(map(_kind_of_cell, islice(present, _VOTES)))
    kinds = (kind for kind in (None, BOOLEANS, GEOMETRY) if 2 * votes[kind] >= votes.total())
    return next(kinds, TEXT) if votes else EMPTY


def _with_placeholders(cells: list[str], kinds: list[str | None]) -> list[str]:
    """Put a number for each truth value or shape, so that the rows of data are told as usual."""
    pairs = zip(cells, kinds, strict=False)
    known = ["0" if _kind_of_cell(c) == kind in (BOOLEANS, GEOMETRY) else c for c, kind in pairs]
    return known + cells[len(kinds) :]

"""The lines of a text table, split into cells."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.tabular.sizes import require_width
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.numerals import looks_numeric

WHITESPACE = " "  # as a delimiter: any run of spaces and tabs
DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # ties go to the first
_LINES_OF_EVIDENCE = 20
_LINES_PER_RECORD = 50  # in a trial


class Record(NamedTuple):
    line: int
    cells: list[str]
    has_stray_quote: bool = False


def as_delimiter(text: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": WHITESPACE}.get(text, text)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n':
        raise InputError(f"{text!r} is not one ASCII character, tab or space")
    return delimiter


def split_records(chunk: Chunk, delimiter: str, quotes: bool | None = None) -> Iterator[Record]:
    """The records that are not empty, with their cells trimmed.

    Unless `quotes` settles it, a quote that would swallow lines which look like rows is a stray
    one. Between tabs, which no text holds, it is then a plain character; elsewhere it is refused.
    """
    lines = chunk.text().split("\n")
    position = 0
    while position < len(lines):
        line, is_stray, n_lines = lines[position], False, 1
        if not line:
            position += 1
            continue
        raw = _split_plainly(line, delimiter)
        if quotes is not False and '"' in line:
            try:
                quoted, n_lines = _split_quoted(lines, position, delimiter)
                fault = None
            except csv.Error as error:
                quoted, n_lines, fault = [], _LINES_OF_EVIDENCE, error
            spanned = lines[position : position + min(n_lines, _LINES_OF_EVIDENCE)]
            is_stray = quotes is None and _is_stray(spanned, quoted, delimiter)
            number = chunk.first_line + position
            if is_stray and delimiter != "\t":
                raise InputError(
                    f"line {number} opens a quote that takes in lines which look like rows; use "
                    "--quotes if they are one text, and --no-quotes if quotes mean nothing here"
                )
            if fault and not is_stray:
                raise InputError(f"line {number} cannot be split into cells: {fault}")
            raw, n_lines = (raw, 1) if is_stray else (quoted, n_lines)
        cells = [cell.strip().strip("\ufeff\u200b") for cell in raw]
        if any(cells):
            yield Record(chunk.first_line + position, cells, is_stray)
        position += n_lines


def first_records(head: Chunk, delimiter: str, count: int) -> list[Record]:
    """For trying a delimiter, so that a quote is no fault yet."""
    lines = head.content.lstrip(b"\n").split(b"\n", _LINES_PER_RECORD * count)
    head = Chunk(b"\n".join(lines[: _LINES_PER_RECORD * count]), 1)
    try:
        return list(itertools.islice(split_records(head, delimiter), count))
    except InputError:
        return list(itertools.islice(split_records(head, delimiter, quotes=False), count))


def _split_plainly(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        cells = list(filter(None, line.replace("\t", " ").split(" ")))
        require_width(len(cells))
        return cells
    require_width(line.count(delimiter) + 1)
    return line.split(delimiter)


def _split_quoted(lines: list[str], position: int, delimiter: str) -> tuple[list[str], int]:
    """The record that starts there, and how many lines it has."""
    rest = (lines[index] for index in range(position, len(lines)))
    if delimiter == WHITESPACE:
        rest = (line.replace("\t", " ").strip() for line in rest)
    reader = csv.reader((f"{line}\n" for line in rest), delimiter=delimiter, skipinitialspace=True)
    return next(reader, []), reader.line_num


def _is_stray(lines: list[str], cells: list[str], delimiter: str) -> bool:
    """Whether it takes in cells of numbers, or its line and another are each a whole row."""
    if len(lines) == 1:
        swallowed = (part for cell in cells for part in cell.split("\t")[1:-1])
        return delimiter == "\t" and any(map(looks_numeric, swallowed))
    gap = r"[ \t]" if delimiter == WHITESPACE else re.escape(delimiter)
    closed = re.compile(rf'(?:^|(?<={gap}))"(?:[^"]|"")*+"(?={gap}|$)')
    first, *others = (_split_plainly(closed.sub("text", line), delimiter) for line in lines)
    if len(first) < max(len(cells), 2):
        return False
    numeric = [i for i, cell in enumerate(first) if looks_numeric(cell.strip().strip('"'))]
    return any(
        len(other) == len(first)
        and any(looks_numeric(other[i].strip().strip('"')) for i in numeric)
        for other in others
    )

"""The lines of a text table, split into cells."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from kcenter_core._errors import InputError
from kcenter_core._io.text.chunks import Chunk

WHITESPACE = " "  # as a delimiter: any run of spaces and tabs


class Record(NamedTuple):
    line: int
    cells: list[str]
    next_line: int  # a quoted cell may span lines


def split_records(chunk: Chunk, delimiter: str) -> Iterator[Record]:
    """The records that are not empty, with their cells trimmed."""
    lines: Iterator[str] = io.StringIO(chunk.text())
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = chunk.first_line
    try:
        for raw in reader:
            cells = [cell.strip().strip("\ufeff\u200b") for cell in raw]
            next_line = chunk.first_line + reader.line_num
            if any(cells):
                yield Record(line, cells, next_line)
            line = next_line
    except csv.Error as error:
        raise InputError(f"line {line} cannot be split into cells: {error}") from None

"""Free-form lists of numbers, as TSPLIB and the OR-Library use."""

import io
import math
from collections.abc import Iterable, Iterator

from kcenter_core._errors import InputError
from kcenter_core._io.text.chunks import read_chunks

Line = tuple[int, str]  # its number from 1, and its text


def numbered_lines(file: io.BufferedReader) -> Iterator[Line]:
    """The lines that are not empty, trimmed."""
    for chunk in read_chunks(file):
        for number, text in enumerate(chunk.text().split("\n"), chunk.first_line):
            if text.strip():
                yield number, text.strip()


def numbers_on(line: Line, count: int | None = None) -> list[float]:
    number, text = line
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)) or count not in (None, len(values)):
        raise InputError(
            f"line {number} should have {count or 'only'} numbers, but is {text!r:.60}"
        )
    return values


def numbers_in(lines: Iterable[Line]) -> list[float]:
    return [value for line in lines for value in numbers_on(line)]

"""Whether a line above the data names its columns."""

import itertools
import re

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.text.numerals import parse_with_either_mark
from kcenter_core._io.text.records import WHITESPACE, Record
from kcenter_core._types import Reals

_YEARS = range(1700, 2201)
_MOST_VALUES = 200_000  # of the rows that the first is compared with


def names_in(cells: list[str], width: int) -> list[str] | None:
    """The names in the line above the data, or None if it is a title."""
    if cells[0].startswith("# ") or (cells[0] == "#" and len(cells) > width):  # numpy.savetxt
        cells = [name for name in [cells[0][1:].strip()] if name] + cells[1:]
    if width > 1 and sum(map(bool, cells)) == 1 and (cells[0] or width > 2):
        return None
    if len(cells) == width - 1:  # R leaves its row names without a header cell
        return ["", *cells]
    return cells[:width] if len(cells) >= width and not any(cells[width:]) else None


def heads_row_names(line: Record, text: str, body: list[Record], delimiter: str) -> bool:
    """For a line that is one cell short: whether the first column names rows, or it is a title."""
    firsts = [record.cells[0] for record in body]
    values = [parse_with_either_mark(cell) for cell in firsts]
    if delimiter == WHITESPACE and None in values and len(set(firsts)) < len(firsts):
        raise InputError(
            f"line {line.line} is one cell short, as if the names below it had spaces; put "
            "those in quotes, or use --no-header if it is a title"
        )
    if None in values or text.lstrip().startswith('"'):
        return True
    if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in firsts) or len(set(firsts)) < len(
        firsts
    ):
        return False
    first = int(firsts[0])
    if first <= 1 and len(body) > 3 and values == list(range(first, first + len(body))):
        return True
    raise InputError(
        f"line {line.line} is one cell short: use --header if it names the columns after one of "
        "row names, and --no-header if it is a title"
    )


def counts_from_zero(cells: list[str]) -> bool:
    """Whether these look like the names that pandas gives to the columns of an array."""
    return len(cells) > 1 and all(cell == str(number) for number, cell in enumerate(cells))


def is_numeric_header(body: list[Record], numeric: list[int], are_distances: bool) -> bool | None:
    """Whether the first row is a scale, as of wavelengths or years, that the others are unlike.

    None if it may be, but is more likely data.
    """
    if len(numeric) < 2 or len(body) < 2:
        return False
    first = _values(body[:1], numeric)[0]
    if not _is_monotonic(first):
        return False
    others = _values(body[1 : 3 + _MOST_VALUES // len(numeric)], numeric)
    if first[0] == 0 == others[0, 1]:  # the diagonal of distances
        return False
    if are_distances and not np.nan_to_num(others.diagonal(), nan=1).any():
        return len(body) == len(numeric) + 1 or len(body) > len(others) + 1
    steps, known = np.diff(first), np.nan_to_num(others, nan=float(np.nanmedian([*others.flat, 0])))
    is_whole, is_even = not (first % 1).any(), np.ptp(steps) <= 0.05 * np.abs(steps).min()
    if is_whole and all(int(value) in _YEARS for value in first) and np.abs(steps).max() <= 10:
        return bool(np.mean((known >= _YEARS.start) & (known < _YEARS.stop)) < 0.5)
    low, high = known.min(), known.max()
    is_far = bool((np.maximum(first - high, low - first) > 3 * (high - low)).all())
    is_rounder = is_whole and np.mean(known % 1 != 0) > 0.5
    is_alone = np.mean(list(map(_is_monotonic, known))) < 0.5
    if len(first) > 2 and is_even and (is_rounder or (is_far and len(known) > 1)):
        return True
    if len(first) > 3 and is_far and (is_rounder or is_alone):
        return True
    if len(first) > 7 and (is_alone and len(known) > 1):
        return True
    return None if is_far and len(known) > 2 else False


def _values(records: list[Record], numeric: list[int]) -> Reals:
    rows = (itertools.chain(record.cells, [""] * (numeric[-1] + 1)) for record in records)
    cells = ([row[position] for position in numeric] for row in map(list, rows))
    values = np.array([[parse_with_either_mark(cell) for cell in row] for row in cells], float)
    return np.where(np.abs(values) < 1e150, values, np.nan)


def _is_monotonic(values: Reals) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())

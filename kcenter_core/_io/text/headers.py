"""Which line of a text table names its columns, and at which its rows begin."""

import re

import numpy as np

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text.dialect import WHITESPACE, Record
from kcenter_core._io.text.numerals import is_missing, looks_numeric, parse_with_either_mark
from kcenter_core._problem.roles.names import expanded, roles_of, table_of_names
from kcenter_core._types import Reals

_YEARS = range(1700, 2201)
_MOST_VALUES = 20_000  # of the rows that the first is compared with
_COMMENT = re.compile(r"(#|%|//)\s*")
_EITHER = "use --header if it names the columns, and --no-header if it is data"


def heading_of(
    head: bytes, records: list[Record], width: int, numeric: list[int], options: ReadOptions
) -> tuple[list[Record], list[str] | None, list[Record]]:
    """The titles, the columns' names and the rows. A row has numbers in the `numeric` columns."""
    if numeric:
        start = _first_row(records, width, numeric, options)
    elif options.is_of_a_graph:
        start = _first_row_of_labels(records, width, options)
    if not (numeric or options.is_of_a_graph) or not records[start:]:
        raise InputError("there are no rows of numbers")
    titles, body = records[:start], records[start:]
    may_name = titles and options.header is not False and not is_count(titles[-1], width)
    names = _names_in(titles[-1].cells, width) if may_name else None
    if names and not names[0] and len(titles[-1].cells) < width and options.header is None:
        names = names if _heads_row_names(titles[-1], body, head, options) else None
    if names is None:
        if options.header is None and _is_scale(body, numeric, options):
            raise Ambiguous(f"line {body[0].line} is unlike the rows below it; {_EITHER}")
        return titles, None, body
    while body[1:] and (lower := _second_header(names, body, numeric, options)):
        names, body = lower, body[1:]
    return titles[:-1], names, body


def is_count(record: Record, width: int) -> bool:
    """A short line of whole numbers, which some formats have above their rows."""
    return len(record.cells) < min(width, 3) and all(map(str.isdecimal, record.cells))


def _first_row(records: list[Record], width: int, numeric: list[int], options: ReadOptions) -> int:
    is_spaced = options.delimiter == WHITESPACE
    for index, (line, cells) in enumerate(records):
        values = [cells[position] for position in numeric[: len(cells)] if position < len(cells)]
        words = [cell for cell in values if not (looks_numeric(cell) or is_missing(cell))]
        has_numbers, filled = any(map(looks_numeric, values)), sum(map(bool, cells))
        is_row = has_numbers and len(cells) == width
        if (is_spaced and cells[0] in ("#", "%")) or (_COMMENT.match(cells[0]) and not is_row):
            continue
        if (filled == 1 < width and not has_numbers) or is_count(records[index], width):
            continue
        below = records[index + 1].cells if index + 1 < len(records) else []
        is_above_names = len(below) >= width and not any(map(looks_numeric, below))
        if options.header is False and not has_numbers and len(cells) != width:
            continue
        if options.header and not has_numbers and len(cells) < width and is_above_names:
            continue
        if options.header is not None:
            return index + options.header
        if not cells[0] and (_counts_up(cells[1:]) or (options.wants_distances and all(cells[1:]))):
            return index + 1
        if not words and (has_numbers or len(cells) == width):
            return index
        if is_row and index and _names_in(records[index - 1].cells, width):
            return index
        if is_row:
            raise Ambiguous(
                f"line {line} has numbers beside {words[0]!r}; if it names the columns "
                "use --header, and otherwise mend that cell"
            )
        # It is too full for a title, unless spaces part its words, or an empty line follows.
        is_apart = is_above_names and records[index + 1].line > line + 1
        if filled == width > 1 and not (is_apart or (is_spaced and is_above_names)):
            return index + 1
    return len(records)


def _first_row_of_labels(records: list[Record], width: int, options: ReadOptions) -> int:
    """Where rows without numbers begin. `read_sites` restores a header that is really a node."""
    is_row = [len(row.cells) == width and not _COMMENT.match(row.cells[0]) for row in records]
    start = int(np.argmax(is_row))
    (line, first), others = records[start], records[start + 1 :]
    if options.header is not None or options.sites:
        return start + (bool(others) if options.header is None else options.header)
    if any(cell in row.cells for row in others for cell in first) or not others:
        return start
    if all(roles_of(cell) for cell in first[:2]):
        return start + 1
    raise Ambiguous(f"line {line} has no node of the lines below it; {_EITHER}")


def _names_in(cells: list[str], width: int) -> list[str] | None:
    """The names in the line above the data, or None if it is a title."""
    if cells[0].startswith(("# ", "//")) or (cells[0] == "#" and len(cells) > width):
        cells = [name for name in [_COMMENT.sub("", cells[0], 1)] if name] + cells[1:]
    elif cells[0][:2] in ("%", "% ") and not cells[0][2:3].isalpha():
        return None
    if not cells or (width > 1 and sum(map(bool, cells)) == 1 and (cells[0] or width > 2)):
        return None
    if len(cells) == width - 1:  # R leaves its row names without a header cell
        return ["", *cells]
    return cells[:width] if len(cells) >= width and not any(cells[width:]) else None


def _heads_row_names(line: Record, body: list[Record], head: bytes, options: ReadOptions) -> bool:
    """For a line that is one cell short: whether the first column names rows, or it is a title."""
    firsts = [record.cells[0] for record in body]
    are_names, are_distinct = not all(map(looks_numeric, firsts)), len(set(firsts)) == len(firsts)
    if options.delimiter == WHITESPACE and are_names and not are_distinct:
        raise Ambiguous(
            f"line {line.line} is one cell short, as if the names below it had spaces; put "
            "those in quotes, or use --no-header if it is a title"
        )
    are_names |= head.split(b"\n", body[0].line)[body[0].line - 1].startswith(b'"')  # as R has them
    if are_names or not (are_distinct and all(map(str.isdecimal, firsts))):
        return are_names
    if len(body) > 2 and (_counts_up(firsts) or _counts_up(["0", *firsts])):
        return True
    raise Ambiguous(
        f"line {line.line} is one cell short: use --header if it names the columns after one of "
        "row names, and --no-header if it is a title"
    )


def _second_header(
    names: list[str], body: list[Record], numeric: list[int], options: ReadOptions
) -> list[str] | None:
    """The names, if the first row has units, or names under a wider heading, and is no sample."""
    cells = (body[0].cells + [""] * len(names))[: len(names)]
    values = [cells[position] for position in numeric if cells[position]]
    labels = [cell for at, cell in enumerate(cells) if names[at] and at not in set(numeric[:50])]
    is_unlabelled = not cells[0] and not any(labels[:50]) and bool(body[1].cells[0])
    lower = [cell or name for cell, name in zip(cells, names, strict=True)]
    if values and not any(looks_numeric(cell) or is_missing(cell) for cell in values):
        unit = re.compile(rf"[(\[].*[)\]]|{expanded(table_of_names()['cells']['unit'])}")
        return names if all(map(unit.fullmatch, values)) else lower if is_unlabelled else None
    headings = [names[position] for position in numeric if position]
    are_distinct = len(set(headings) - {""}) == len(headings)
    is_usual = are_distinct and not is_unlabelled and cells[0] != names[0]
    if options.header is not None or is_usual or not any(headings):
        return None
    if (is_scale := _is_scale(body, numeric, options)) and is_unlabelled and not are_distinct:
        return lower
    if is_scale or (is_unlabelled and not all(headings)):
        raise Ambiguous(
            f"line {body[0].line} may be the second line of the header; use --skip-lines "
            f"{body[0].line - 1} --header if it is, and --header alone if it is data"
        )
    return None


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells count from 0, as pandas names the rows and the columns of an array."""
    return len(cells) > 1 and all(cell == str(number) for number, cell in enumerate(cells))


def _is_scale(body: list[Record], numeric: list[int], options: ReadOptions) -> bool:
    """Whether the first row is unlike the others, as a scale of wavelengths or years is."""
    if len(numeric) < 2 or len(body) < 2 or options.is_of_a_graph:
        return False
    first = _values(body[:1], numeric)[0]
    if not _is_monotonic(first):
        return False
    others = _values(body[1 : 4 + _MOST_VALUES // len(numeric)], numeric)
    if first[0] == 0 == others[0, 1] and others[0, 0]:  # the diagonal of distances
        return False
    if options.wants_distances and not np.nan_to_num(others.diagonal(), nan=1).any():
        return len(body) == len(numeric) + 1 or len(body) > len(others) + 1
    steps, known = np.diff(first), np.nan_to_num(others, nan=float(np.nanmedian([*others.flat, 0])))
    is_whole, is_even = not (first % 1).any(), np.ptp(steps) <= 0.05 * np.abs(steps).min()
    if is_whole and all(int(value) in _YEARS for value in first) and np.abs(steps).max() <= 10:
        return bool(np.mean((known >= _YEARS.start) & (known < _YEARS.stop)) < 0.5)
    low, high = known.min(), known.max()
    is_far = bool((np.maximum(first - high, low - first) > 3 * (high - low)).all())
    is_rounder = is_whole and np.mean(known % 1 != 0) > 0.5
    is_alone = np.mean(list(map(_is_monotonic, known))) < 0.5
    is_apart = (low > first[-1] + 1 and len(known) > 3) or (len(first) > 2 and is_alone)
    if _counts_up(body[0].cells) and (is_rounder or len(first) > 3 or is_apart):
        return True
    if len(first) > 2 and is_even and (is_rounder or (is_far and len(known) > 1)):
        return True
    if len(first) > 3 and is_far and (is_rounder or is_alone):
        return True
    return bool((len(first) > 7 and is_alone and len(known) > 1) or (is_far and len(known) > 2))


def _values(records: list[Record], numeric: list[int]) -> Reals:
    rows = (record.cells + [""] * (numeric[-1] + 1) for record in records)
    values = np.array([[parse_with_either_mark(row[at]) for at in numeric] for row in rows], float)
    return np.where(np.abs(values) < 1e150, values, np.nan)


def _is_monotonic(values: Reals) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())

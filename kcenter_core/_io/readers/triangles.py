"""Half a matrix of distances, as ragged lines or with a blank triangle; and PHYLIP's matrices."""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.readers.phylip import phylip_readings
from kcenter_core._io.tabular.contents import Column, Contents, ReadOptions
from kcenter_core._io.tabular.sizes import require_room
from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.numerals import (
    Numerals,
    detect_numerals,
    is_missing,
    looks_numeric,
    parse_with_either_mark,
)
from kcenter_core._io.text.records import (
    DELIMITERS,
    WHITESPACE,
    Record,
    first_records,
    split_records,
)
from kcenter_core._problem.matrices import is_full_similarity, mirrored
from kcenter_core._types import Reals

_MOST_LINES_ABOVE = 3


class _Row(NamedTuple):
    line: int
    label: str
    cells: list[str]  # without the blanks before and after them
    before: int
    after: int


def may_be_triangle(head: Chunk, options: ReadOptions) -> bool:
    return _delimiter_of(head, options) is not None


def read_triangle(chunks: list[Chunk], options: ReadOptions) -> Contents | None:
    """None if it is no such file after all."""
    delimiter = _delimiter_of(chunks[0], options)
    assert delimiter is not None
    records = [r for chunk in chunks for r in split_records(chunk, delimiter, options.quotes)]
    if size := _promised_size(records):
        lines = [line for chunk in chunks for line in chunk.text().split("\n")]
        half = _phylip_half(records[1:], lines, size, options)
        return half.contents(delimiter, options) if half else None
    if options.missing and not options.symmetric:  # its gaps may be pairs that cannot serve
        return None
    for start in range(min(_MOST_LINES_ABOVE + 1, len(records) - 1)):
        header = records[start - 1].cells if start else []
        half = _half_of(records[start:], header, None, options)
        if half and _are_headings(records[:start], half.names):
            return half.contents(delimiter, options)
    return None


def _half_of(
    body: list[Record], header: list[str], size: int | None, options: ReadOptions
) -> "_Half | None":
    readings = [[_row_of(record, is_named) for record in body] for is_named in (False, True)]
    plain, named = (_Half.of(rows, header, size) for rows in readings)
    return _chosen(plain, named, header[1:], options)


def _phylip_half(
    body: list[Record], lines: list[str], size: int, options: ReadOptions
) -> "_Half | None":
    """The count on its first line, and its diagonal, tell where the names end."""
    plain = None
    for rows, needs_diagonal in phylip_readings(body, lines, size):
        half = _half_of(rows, [], size, options)
        if half and half.has_diagonal:
            return half
        plain = plain or (None if needs_diagonal else half)
    return plain


def _delimiter_of(head: Chunk, options: ReadOptions) -> str | None:
    """One with which a count comes first, or the first lines each have one number more or less."""
    if options.format == "long" or options.metric == "graph" or options.sites:
        return None
    if options.symmetric is False:
        return None
    if options.metric is not None and not options.wants_distances:
        return None
    if _promised_size(first_records(head, WHITESPACE, 1)):
        below = first_records(head, WHITESPACE, 2)[1:]
        cells = below[0].cells if below else [","]
        starts_a_square = len(cells) > 2 and _is_zero(cells[1]) and not _is_zero(cells[0])
        if "," not in cells[0] and (starts_a_square or not looks_numeric(cells[0])):
            return WHITESPACE
    for delimiter in [options.delimiter] if options.delimiter else DELIMITERS:
        records = first_records(head, delimiter, _MOST_LINES_ABOVE + 4 * options.wants_distances)
        counts = [sum(map(looks_numeric, record.cells)) for record in records]
        if options.wants_distances and set(np.diff(counts[-3:]).tolist()) in ({1}, {-1}):
            return delimiter
    return None


def _promised_size(records: list[Record]) -> int | None:
    """PHYLIP's first line."""
    text = records[0].cells[0] if records and len(records[0].cells) == 1 else ""
    is_count = text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 1
    if is_count and len(records) > 1 and looks_numeric(records[1].cells[0]):
        first = records[1].cells
        is_count = int(text) == len(records) - 1 and (len(first) != 2 or _is_zero(first[1]))
    return int(text) if is_count else None


def _are_headings(lines: list[Record], names: list[str]) -> bool:
    """Or else one of them is a row that does not fit, and the triangle below it is not all."""
    for line in lines:
        numbers = [cell for cell in line.cells if looks_numeric(cell)]
        is_title = len(numbers) < 2 and not looks_numeric(line.cells[0])
        are_names = set(numbers) <= set(names) and all(map(str.isdigit, numbers))
        if not is_title and not (are_names and len(set(numbers)) == len(numbers)):
            return False
    return True


def _row_of(record: Record, is_named: bool) -> _Row:
    cells = record.cells[is_named:]
    filled = [position for position, cell in enumerate(cells) if not is_missing(cell)]
    start, end = (filled[0], filled[-1] + 1) if filled else (0, 0)
    label = record.cells[0] * is_named
    return _Row(record.line, label, cells[start:end], start, (len(cells) - end) * bool(filled))


@dataclasses.dataclass
class _Half:
    rows: list[_Row]
    names: list[str]
    part: str  # lower, upper or whole
    has_diagonal: bool
    is_sure: bool  # that this is no table of clients and sites with gaps

    @classmethod
    def of(cls, rows: list[_Row], header: list[str], size: int | None) -> "_Half | None":
        lengths, count = [len(row.cells) for row in rows], len(rows)
        part = (
            "lower"
            if lengths[0] < lengths[-1]
            else "upper"
            if lengths[0] > lengths[-1]
            else "whole"
        )
        least = min(lengths)
        expected = [count] * count if part == "whole" else list(range(least, least + count))
        if lengths != expected[:: -1 if part == "upper" else 1] or not all(
            map(looks_numeric, itertools.chain.from_iterable(row.cells[:1] for row in rows))
        ):
            return None
        if (part == "whole" and not size) or (part != "whole" and least > 1):
            return None
        if part == "lower" and any(row.before for row in rows):
            return None
        if part == "upper" and len({row.after for row in rows if row.cells}) > 1:
            return None
        places = {"lower": [-1] * count, "upper": [0] * count, "whole": range(count)}[part]
        ends = [row.cells[place] for row, place in zip(rows, places, strict=True) if least]
        has_diagonal = least > 0 and (all(map(_is_zero, ends)) or _are_full(ends, rows))
        labels, header = [row.label for row in rows if row.label], list(filter(None, header))
        has_diagonal |= least > 0 and (
            labels == header[-count:] if labels else len(header) == count
        )
        if has_diagonal or not least:  # each has its row
            names = labels or header[-count:] * (len(header) >= count)
            is_sure = has_diagonal or header[-count:] == labels or not header
        else:  # the first or the last has no row, and only the header names it
            names = header[:1] + labels if part == "lower" else labels + header[-1:]
            is_ragged = not any(row.before or row.after for row in rows)
            is_sure = names[:-1] == header or names[1:] == header if labels else is_ragged
            names = names * (bool(labels) and len(names) == count + 1)
            count += 1
        if size not in (None, count) or (part == "whole" and not has_diagonal):
            return None
        return cls(rows, names, part, has_diagonal, is_sure or bool(size))

    def contents(self, delimiter: str, options: ReadOptions) -> Contents:
        if not self.is_sure and not options.symmetric:
            raise InputError(
                "the distances fill a triangle with no diagonal of zeros; use --symmetric if it is "
                "half of a matrix, and otherwise fill it in: "
                "inf means 'cannot serve'"
            )
        size = max(len(row.cells) for row in self.rows) + (not self.has_diagonal)
        require_room(2 * size * size, f"{size:,} × {size:,} distances")
        some = (cell for row in self.rows[:200] for cell in row.cells[:200])
        numerals = (
            Numerals(options.decimal) if options.decimal else detect_numerals(some, delimiter)
        )
        matrix: Reals = np.zeros((size, size))
        for index, row in enumerate(self.rows):
            values, length = _numbers_of(row, numerals, bool(options.missing)), len(row.cells)
            if self.part == "upper":
                matrix[index, size - length :] = values
            else:
                matrix[size - len(self.rows) + index, :length] = values
        notices = []
        if self.part != "whole":
            matrix = mirrored(matrix, "lower" if self.part == "upper" else "upper", options.form)
            notices = [f"read the {self.part} triangle of a symmetric matrix of {size:,} rows"]
        return Contents(
            values=matrix,
            columns=[Column(position) for position in range(size)],
            label_columns=[Column(0)] * bool(self.names),
            labels=[self.names] * bool(self.names),
            candidate_names=self.names or None,
            metric="precomputed",
            notices=notices,
        )


def _chosen(
    plain: _Half | None, named: _Half | None, header: list[str], options: ReadOptions
) -> _Half | None:
    """Between the readings without and with a first column of names."""
    if options.id_column is not None or not plain:
        return named if named and _has_names(named, options) else None
    if named and named.names and named.names == header and options.columns is None:
        return named
    if not named or plain.has_diagonal or options.columns is not None:
        return plain
    if named.has_diagonal:
        return named
    if not _has_names(named, options):
        return plain
    raise InputError(
        "column 1 of this triangle may hold the rows' names, or distances; say which with "
        f"--id-column 1 or --columns 1-{len(plain.rows)}"
    )


def _has_names(half: _Half, options: ReadOptions) -> bool:
    labels = [row.label for row in half.rows]
    is_distinct = all(labels) and len(set(labels)) == len(labels)
    are_names = not any(looks_numeric(label) and not label.isdigit() for label in labels)
    return options.id_column is not None or (is_distinct and are_names)


def _is_zero(cell: str) -> bool:
    value = parse_with_either_mark(cell)
    return value is not None and abs(value) < 1e-7


def _are_full(diagonal: list[str], rows: list[_Row]) -> bool:
    """As of similarities: all 1 or all 100, and nothing greater in the outer rows."""
    full = parse_with_either_mark(diagonal[0])
    if len(diagonal) < 3 or len(set(diagonal)) > 1 or not is_full_similarity(full or 0):
        return False
    values = [
        parse_with_either_mark(cell) or 0 for row in rows[:2] + rows[-2:] for cell in row.cells
    ]
    return max(values) == full and any(0 < value < full for value in values)


def _numbers_of(row: _Row, numerals: Numerals, allows_gaps: bool) -> Reals:
    values = [np.nan if allows_gaps and is_missing(c) else numerals.parse(c) for c in row.cells]
    if None in values:
        raise InputError(f"line {row.line}: {row.cells[values.index(None)]!r:.40} is no distance")
    return np.array(values, float)

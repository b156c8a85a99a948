"""Half a matrix of distances, as ragged lines or with a blank triangle; and PHYLIP's matrices."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.text import numerals
from kcenter_core._io.text.delimiters import first_records
from kcenter_core._io.text.dialect import DELIMITERS, WHITESPACE, Dialect, Record
from kcenter_core._io.text.numerals import is_missing, is_number, parse_with_either_mark
from kcenter_core._problem.matrices import from_triangle, is_full_similarity
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._problem.tabular.distances import matrix_contents
from kcenter_core._tables.sizes import require_memory

_MOST_LINES_ABOVE = 3
_PHYLIP = re.compile(rb"\s*+([0-9]{1,9})[ \t]*+\n")
_NAME_WIDTH = 10  # in PHYLIP's strict form, where a distance may follow with no space


class _Triangle(NamedTuple):
    rows: list[Record]  # with the distances alone
    names: list[str]
    part: str  # lower, upper or whole
    has_diagonal: bool
    is_sure: bool = True  # that this is no table of clients and sites with gaps


def read_triangle(content: bytes, head: bytes, options: ReadOptions) -> Contents | None:
    """The whole matrix, or None if the file is neither a triangle nor PHYLIP."""
    is_other = options.format == "long" or options.is_of_a_graph
    if is_other or (options.metric and not options.wants_distances):
        return None
    if (count := _PHYLIP.match(head)) and (half := _phylip(content, int(count[1]))):
        return _contents(half, WHITESPACE, options)
    has_gaps = options.missing and not options.symmetric  # pairs that cannot serve
    if not options.wants_distances or options.symmetric is False or has_gaps:
        return None
    for delimiter in [options.delimiter] if options.delimiter else DELIMITERS:
        first = first_records(head, delimiter, _MOST_LINES_ABOVE + 4)[-3:]
        steps = np.diff([sum(map(is_number, record.cells)) for record in first])
        if set(steps.tolist()) not in ({1}, {-1}):
            continue
        records = list(Dialect(delimiter, options.quotes).records(content))
        for start in range(min(_MOST_LINES_ABOVE + 1, len(records) - 1)):
            half = _chosen(records[start:], records[start - 1].cells if start else [], options)
            if half and all(_is_heading(line, half.names) for line in records[:start]):
                return _contents(half, delimiter, options)
        break
    return None


def _phylip(content: bytes, size: int) -> _Triangle | None:
    """The count on its first line, and its diagonal, tell where the names end."""
    if not 1 < size < content.count(b"\n") + 2 or re.match(rb"\s*\d+\s+[-+]?\d*\.\d", content):
        return None
    numbered = enumerate(content.decode().split("\n"), 1)
    lines = [(number, text) for number, text in numbered if text.strip()][1:]
    if len(lines) > size:  # a long row goes on in lines without a name
        starts = [at for at, (_, text) in enumerate(lines) if not text[0].isspace()]
        if len(starts) != size:
            starts = [at for at, (_, text) in enumerate(lines) if not is_number(text.split()[0])]
        spans = itertools.pairwise([*starts, len(lines)])
        lines = [(lines[a][0], " ".join(text for _, text in lines[a:b])) for a, b in spans]
    if len(lines) != size:
        return None
    up = np.arange(size)
    shapes = [("whole", up * 0 + size), ("lower", up + 1), ("upper", size - up)]
    shapes += [("lower", up), ("upper", up[::-1])]
    for (part, counts), cut in itertools.product(shapes, (0, _NAME_WIDTH)):
        rows, names = [], []
        for (line, text), count in zip(lines, counts.tolist(), strict=True):
            words = f"{text[:cut]} {text[cut:]}".split()
            name, cells = words[: max(len(words) - count, 0)], words[max(len(words) - count, 0) :]
            numbers = list(filter(is_number, name))
            has_distances = len(numbers) > 1 or not all(map(str.isdecimal, numbers))
            if not name or has_distances or not all(map(is_number, cells[:1] + cells[-1:])):
                break
            rows.append(Record(line, cells))
            names.append(" ".join(name))
        else:
            if not min(counts) or _has_diagonal(rows, part):
                return _Triangle(rows, names, part, bool(min(counts)))
    return None


def _triangle_of(body: list[Record], header: list[str], is_named: bool) -> _Triangle | None:
    rows, before, after = [], set(), set()  # the blanks around a row's distances
    for line, cells in body:
        filled = [at for at, cell in enumerate(cells) if at >= is_named and not is_missing(cell)]
        rows.append(Record(line, cells[filled[0] : filled[-1] + 1] if filled else []))
        if filled:
            before.add(filled[0] - is_named)
            after.add(len(cells) - filled[-1] - 1)
    lengths, count = [len(row.cells) for row in rows], len(rows)
    part, least = "lower" if lengths[0] < lengths[-1] else "upper", min(lengths)
    if least > 1 or lengths != list(range(least, least + count))[:: 1 if part == "lower" else -1]:
        return None
    is_ragged = any(before) if part == "lower" else len(after) > 1
    if is_ragged or not all(is_number(cell) for row in rows for cell in row.cells[:1]):
        return None
    labels, header = [row.cells[0] for row in body if is_named], list(filter(None, header))
    is_headed = labels == header[-count:] if labels else len(header) == count
    has_diagonal = least > 0 and (is_headed or _has_diagonal(rows, part))
    if has_diagonal or not least:  # each has its row
        names = labels or header[-count:] * (len(header) >= count)
        return _Triangle(rows, names, part, has_diagonal, has_diagonal or is_headed or not header)
    # The first or the last has no row, and only the header names it.
    names = header[:1] + labels if part == "lower" else labels + header[-1:]
    is_sure = header in (names[:-1], names[1:]) if labels else not any(before | after)
    return _Triangle(rows, names * (bool(labels) and len(names) == count + 1), part, False, is_sure)


def _has_diagonal(rows: list[Record], part: str) -> bool:
    """Whether the diagonal is all 0; or, as among similarities, a greatest value of 1 or 100."""
    places = {"lower": [-1] * len(rows), "upper": [0] * len(rows), "whole": range(len(rows))}[part]
    cells = (row.cells[at] for row, at in zip(rows, places, strict=True))
    ends = np.array(list(map(parse_with_either_mark, cells)), float)
    if len(rows) < 3 or not (ends == ends[0]).all() or not is_full_similarity(ends[0]):
        return bool((np.abs(ends) < 1e-7).all())
    outer = [parse_with_either_mark(c) or 0 for row in rows[:2] + rows[-2:] for c in row.cells]
    return bool(max(outer) == ends[0] and any(0 < value < ends[0] for value in outer))


def _chosen(body: list[Record], header: list[str], options: ReadOptions) -> _Triangle | None:
    """Choose between the readings without and with a first column of names."""
    plain, named = (_triangle_of(body, header, is_named) for is_named in (False, True))
    names = [record.cells[0] for record in body]
    are_names = all(names) and len(set(names)) == len(names)
    are_names &= not any(is_number(name) and not name.isdigit() for name in names)
    if options.id_column is not None or not plain:
        return named if are_names or options.id_column is not None else None
    if not named or options.columns is not None:
        return plain
    is_headed = named.names and named.names == header[1:]
    if is_headed or (named.has_diagonal and not plain.has_diagonal):
        return named
    if plain.has_diagonal or not are_names:
        return plain
    raise Ambiguous(
        "column 1 of this triangle may hold the rows' names, or distances; say which with "
        "--id-column 1 or --columns all"
    )


def _is_heading(line: Record, names: list[str]) -> bool:
    """Whether a line above the triangle is a title or names, and not a row that does not fit."""
    numbers = list(filter(is_number, line.cells))
    are_names = set(numbers) <= set(names) and all(map(str.isdigit, numbers))
    is_title = len(numbers) < 2 and not is_number(line.cells[0])
    return is_title or (are_names and len(set(numbers)) == len(numbers))


def _contents(half: _Triangle, delimiter: str, options: ReadOptions) -> Contents:
    if not half.is_sure and not options.symmetric:
        raise Ambiguous(
            "the distances fill a triangle with no diagonal of zeros; use --symmetric if it is "
            "half of a matrix, and otherwise fill it in: inf means 'cannot serve'"
        )
    size = max(len(row.cells) for row in half.rows) + (not half.has_diagonal)
    require_memory(2 * size * size, f"{size:,} × {size:,} distances")
    some = (row.cells[:200] for row in half.rows[:200])
    style = numerals.detect_numerals(some, delimiter, options.decimal)
    cells = [cell for row in half.rows for cell in row.cells]
    values = style.parse_all(pa.array(cells, pa.string())).to_numpy(zero_copy_only=False)
    for at in np.flatnonzero(np.isnan(values)).tolist():
        if not (options.missing and is_missing(cells[at])):
            line = next(row.line for row in half.rows if cells[at] in row.cells)
            raise InputError(f"line {line}: {cells[at]!r:.40} is no distance")
    if half.part == "whole":
        contents = matrix_contents(values.reshape(size, size).copy(), half.names)
    else:
        matrix = from_triangle(values, size, half.part, half.has_diagonal, options.form)
        notice = f"read the {half.part} triangle of a symmetric matrix of {size:,} rows"
        contents = matrix_contents(matrix, half.names, [notice])
    contents.candidate_names = half.names or None
    contents.label_columns = [column._replace(name="") for column in contents.label_columns]
    return contents

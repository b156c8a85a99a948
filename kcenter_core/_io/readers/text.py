"""CSV, TSV and whitespace tables."""

import io
import re
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from kcenter_core._errors import Ambiguous, InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._io.readers.triangles import read_triangle
from kcenter_core._io.text.cells import TextTable
from kcenter_core._io.text.content import mapped, text_in
from kcenter_core._io.text.dialect import Record, line_at
from kcenter_core._io.text.headers import is_count
from kcenter_core._io.text.layout import cells_at, detect_layout, head_of
from kcenter_core._io.text.numerals import detect_numerals, is_missing
from kcenter_core._io.text.well_known import geometry_in
from kcenter_core._problem.roles.columns import EMPTY, PADDING, Column
from kcenter_core._problem.tabular.contents import Contents, Field
from kcenter_core._problem.tabular.tables import contents_of
from kcenter_core._tables.labels import as_list

_CLOUDS = ".xyz", ".pts", ".xyzn", ".xyzi", ".xyzrgb"  # whose first three numbers are x, y and z
_GRAPH = re.compile(r"(?i)# ?(un)?directed (?:\w+ )?(?:graph|network)\b|% a?sym\b")  # SNAP, KONECT
_DECLARATION = re.compile(r"(?i)p \w+ \d+ \d+$|\*(vertices|edges|arcs)\b|@(relation|data)\b|% bip")
_ROW_OF_GAPS = re.compile(rb"(?m)^[,;\t|]++\n(?=[\s,;|]*+\S)")


def read_text(file: io.BufferedReader, options: ReadOptions) -> Contents:
    is_cloud = PurePath(str(file.name).lower().removesuffix(".gz")).suffix in _CLOUDS
    return contents_of_text(mapped(file) or text_in(file), options, is_cloud)


def contents_of_text(content: bytes, options: ReadOptions, is_cloud: bool = False) -> Contents:
    if options.skip_lines:  # empty lines keep the numbers of the others
        skipped = re.match(rb"(?:.*\n){0,%d}+" % min(options.skip_lines, 10**6), content)[0]  # type: ignore[index]
        content = b"\n" * skipped.count(b"\n") + content[len(skipped) :]
    head = head_of(content)
    if declared := _GRAPH.match(head[:200].decode(errors="ignore").lstrip()):
        is_two_way = bool(declared[1]) or declared[0].lower() == "% sym"
        symmetric = is_two_way if options.symmetric is None else options.symmetric
        options = replace(options, metric="graph", symmetric=symmetric)
    if triangle := read_triangle(content, head, options):
        return triangle
    dialect, columns, titles, body = detect_layout(head, options)
    if is_cloud and not any(column.name for column in columns) and options.columns is None:
        axes = [column.position for column in columns if column.kind is None][:3]
        options = replace(options, columns=[str(position + 1) for position in axes])
    start = re.match(rb"(?:.*\n){%d}+" % (body[0].line - 1), content).end()  # type: ignore[union-attr]
    allows_gaps = options.drop_missing or bool(options.missing) or options.metric == "graph"
    has_ids = options.id_column or any(c.kind not in (None, EMPTY, PADDING) for c in columns)
    is_in_doubt = options.missing and options.metric != "graph" and not has_ids
    if is_in_doubt and (gaps := _ROW_OF_GAPS.search(content, start)):
        raise InputError(
            f"line {line_at(content, gaps.start())} may be a sample that nothing can serve, or an "
            "empty row; remove it, or write inf in its cells"
        )
    table = TextTable(content, len(columns), start, dialect, threads=options.threads)
    table.allows_gaps, table.has_distances, counts = allows_gaps, options.wants_distances, []

    def load(numbers: list[Column], texts: list[Column]) -> Contents:
        cells = (cells_at(body, c.position) for c in numbers)
        table.numerals = detect_numerals(cells, dialect.delimiter, options.decimal)
        values, labels = table.load([columns[column.position] for column in numbers], texts)
        counts.append(len(values))
        return Contents(values=values, columns=numbers, labels=labels)

    def numbers(column: Column) -> Any:
        return load([column], []).values[:, 0]

    def texts(column: Column) -> Any:
        return as_list(load([], [column]).labels[0])

    def geometry(column: Column) -> Any:
        return geometry_in(["" if is_missing(c) else c for c in texts(column)], column.label)

    readers: Any = numbers, texts, geometry
    fields = [Field(c.name, c.kind, *(partial(read, c) for read in readers)) for c in columns]
    contents = contents_of(fields, options, load)
    for title in titles[::-1]:
        size = counts[0], len(contents.values), len(columns)  # rows; those kept, or nodes; columns
        _require_plain_title(title, size, bool(options.metric or contents.metric or options.sites))
    if titles:
        first, last = titles[0].line, titles[-1].line
        lines = f"lines {first} to {last}" if first < last else f"line {first}"
        contents.notices.insert(0, f"skipped {lines}, a title")
    return contents


def _require_plain_title(title: Record, size: tuple[int, int, int], has_metric: bool) -> None:
    """A line that declares something cannot be skipped, unless it says what was found."""
    text = " ".join(title.cells).strip()
    if is_count(title, size[-1]):
        known = set(map(str, [*size, size[-1] - 1]))
        is_plain = str(size[0]) in title.cells and known.issuperset(title.cells)
    elif re.search(r"(?i)\bepsg\W*\d", text):
        is_plain = has_metric
    else:
        is_plain = not _DECLARATION.match(text)
    if not is_plain:
        raise Ambiguous(
            f"line {title.line} declares something that is not understood, {text!r:.60}; convert "
            f"the file, or use --skip-lines {title.line} if that does not matter"
        )

"""The quick way through a chunk of plain numbers. Anything unusual is left to the careful way."""

import functools
import importlib.util
import io
import itertools
import threading
import warnings
from typing import NamedTuple, TypeAlias

import numpy as np

from kcenter_core._io.text.chunks import Chunk
from kcenter_core._io.text.records import WHITESPACE
from kcenter_core._types import Reals

Parsed: TypeAlias = tuple[Reals, list[list[str]]]  # the numbers by row, and the text by column

_WORTH_IMPORTING_ARROW_AT_LINE = 200_000
_WARNINGS_LOCK = threading.Lock()  # the filters are global, and chunks are parsed in threads


class Shape(NamedTuple):
    delimiter: str
    width: int
    numbers: list[int]  # the positions of the columns to read
    labels: list[int]
    has_quotes: bool


def parse_in_bulk(chunk: Chunk, shape: Shape) -> Parsed | None:
    """None unless every line has the shape's width, and plain numbers where it should."""
    is_large = chunk.first_line > _WORTH_IMPORTING_ARROW_AT_LINE
    try:
        if is_large and shape.delimiter != WHITESPACE and not shape.labels and _has_arrow():
            return _with_arrow(chunk.content, shape), []
        return _with_numpy(chunk, shape)
    except (ValueError, UserWarning):
        return None


@functools.cache
def _has_arrow() -> bool:
    return importlib.util.find_spec("pyarrow") is not None


def _with_numpy(chunk: Chunk, shape: Shape) -> Parsed | None:
    kinds = dict.fromkeys(shape.labels, "O") | dict.fromkeys(shape.numbers, "f8")
    if len(kinds) < len(shape.labels) + len(shape.numbers):
        return None  # a column is wanted both as text and as numbers
    runs, start = [], 0  # a field for each column would be slow with many
    for kind, run in itertools.groupby(kinds.get(i, "U1") for i in range(shape.width)):
        runs.append((start, kind, len(list(run))))
        start += runs[-1][2]
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # a chunk of empty lines
        records = np.loadtxt(
            io.StringIO(chunk.text()) if shape.labels else io.BytesIO(chunk.content),
            # Unlike `usecols`, a field for every column makes NumPy check the width of each line.
            dtype=[(str(start), kind, (length,)) for start, kind, length in runs],
            delimiter=None if shape.delimiter == WHITESPACE else shape.delimiter,
            comments=None,
            quotechar='"' if shape.has_quotes else None,
            encoding="latin-1",
            ndmin=1,
        )
    texts_at = {
        start + i: records[str(start)][:, i]
        for start, kind, length in runs
        if kind == "O"
        for i in range(length)
    }
    labels = [[text.strip() for text in texts_at[position]] for position in shape.labels]
    if shape.has_quotes and any(text.startswith('"') for texts in labels for text in texts):
        return None  # a space before the quote hid it from NumPy
    blocks = [records[str(start)] for start, kind, _ in runs if kind == "f8"]
    values = np.hstack(blocks or [np.empty((len(records), 0))])
    ranks = np.argsort(shape.numbers).argsort()
    return values if (np.diff(ranks) > 0).all() else values[:, ranks], labels


def _with_arrow(content: bytes, shape: Shape) -> Reals:
    import pyarrow as pa
    from pyarrow import csv

    names = [str(position) for position in shape.numbers]
    table = csv.read_csv(
        pa.py_buffer(content),
        csv.ReadOptions(column_names=[str(i) for i in range(shape.width)], use_threads=False),
        csv.ParseOptions(
            delimiter=shape.delimiter,
            quote_char=shape.has_quotes and '"',
            newlines_in_values=b'"' in content,
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()), include_columns=names),
    )
    return np.column_stack([column.to_numpy() for column in table.columns])

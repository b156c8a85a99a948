"""The quick way through a chunk of plain numbers. Anything unusual is left to the careful way."""

import functools
import importlib.util
import io
import warnings

import numpy as np
from numpy.typing import NDArray

from kcenter_core._readers.records import WHITESPACE

_WORTH_IMPORTING_ARROW_AT_LINE = 2_000_000


def parse_in_bulk(
    content: bytes,
    delimiter: str,
    width: int,
    positions: list[int],
    *,
    line: int,
    threads: int | None,
) -> NDArray[np.float64] | None:
    """These columns of every line, or None unless all are `width` wide and hold plain numbers."""
    use_arrow = line > _WORTH_IMPORTING_ARROW_AT_LINE and delimiter != WHITESPACE and _has_arrow()
    try:
        if use_arrow:
            return _with_arrow(content, delimiter, width, positions, threads != 1)
        return _with_numpy(content, delimiter, width, positions)
    except (ValueError, UserWarning):
        return None


@functools.cache
def _has_arrow() -> bool:
    return importlib.util.find_spec("pyarrow") is not None


def _with_numpy(
    content: bytes, delimiter: str, width: int, positions: list[int]
) -> NDArray[np.float64]:
    wanted = set(positions)
    # Unlike `usecols`, a field for every column makes NumPy check the width of each line.
    fields = [(str(i), np.float64 if i in wanted else "S1") for i in range(width)]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # a chunk of empty lines
        records = np.loadtxt(
            io.BytesIO(content),
            dtype=fields,
            delimiter=None if delimiter == WHITESPACE else delimiter,
            comments=None,
            quotechar='"',
            encoding="latin-1",
            ndmin=1,
        )
    return np.column_stack([records[str(position)] for position in positions])


def _with_arrow(
    content: bytes, delimiter: str, width: int, positions: list[int], use_threads: bool
) -> NDArray[np.float64]:
    import pyarrow as pa
    from pyarrow import csv

    names = [str(position) for position in positions]
    table = csv.read_csv(
        pa.py_buffer(content),
        csv.ReadOptions(column_names=[str(i) for i in range(width)], use_threads=use_threads),
        csv.ParseOptions(delimiter=delimiter, newlines_in_values=b'"' in content),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()), include_columns=names),
    )
    return np.column_stack([table[name].to_numpy() for name in names])

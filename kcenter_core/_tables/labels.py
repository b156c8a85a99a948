"""Columns of labels: lists and arrays, or Arrow's texts, which are kept from Python for speed."""

import itertools
from typing import Any

import numpy as np

from kcenter_core._types import Rows


def is_arrow(labels: Any) -> bool:
    return hasattr(type(labels), "to_pylist")


def as_list(labels: Any) -> Any:
    if is_arrow(labels):
        return labels.to_pylist()
    return labels.tolist() if hasattr(labels, "tolist") else labels


def factorised(*columns: Any) -> tuple[Any, list[Rows]]:
    """The distinct labels, as they first appear row by row; and each column as their positions."""
    if not all(map(is_arrow, columns)):
        known: dict[Any, int] = {}
        labels = itertools.chain.from_iterable(zip(*map(as_list, columns), strict=True))
        codes = np.array([known.setdefault(label, len(known)) for label in labels], np.int64)
        return list(known), list(codes.reshape(-1, len(columns)).T)
    import pyarrow as pa

    # `pa.array` and `to_numpy` would import pandas.
    order = np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.ravel()
    by_row = pa.Array.from_buffers(pa.int64(), len(order), [None, pa.py_buffer(order)])
    joined = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    encoded = joined.take(by_row).dictionary_encode()
    codes = np.from_dlpack(encoded.indices).astype(np.int64)
    return encoded.dictionary, list(codes.reshape(-1, len(columns)).T)

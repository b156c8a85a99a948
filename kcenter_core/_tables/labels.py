"""Columns of labels: lists and arrays, or Arrow's texts, which are kept from Python for speed."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcenter_core._tables.numbering import parse_whole, renumber
from kcenter_core._types import Mask, Rows

_LONGEST_LIST = 1 << 16
_MOST_GAPS = 4  # numbers for each label, in a table that is indexed by them


class Texts(Sequence[str]):
    """Arrow's cells as a list of texts. To make them all takes longer than to read the file."""

    def __init__(self, cells: Any) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, index: Any) -> Any:
        found = self.cells[index]
        return Texts(found).tolist() if isinstance(index, slice) else str(found)

    def __iter__(self) -> Iterator[str]:
        return iter(self.tolist())

    def __eq__(self, other: object) -> bool:
        return self.tolist() == as_list(other)  # type: ignore[no-any-return]

    __hash__ = None  # type: ignore[assignment]

    def tolist(self) -> list[str]:
        return self.cells.cast("string").to_pylist()  # type: ignore[no-any-return]


def is_arrow(labels: Any) -> bool:
    return hasattr(type(labels), "to_pylist")


def as_list(labels: Any) -> Any:
    if is_arrow(labels):
        return labels.to_pylist()
    return labels.tolist() if hasattr(labels, "tolist") else labels


def as_sequence(labels: Any) -> Any:
    labels = Texts(labels) if is_arrow(labels) else labels
    return labels if isinstance(labels, Texts) and len(labels) > _LONGEST_LIST else as_list(labels)


def numbers_from_one(size: int) -> list[str]:
    return list(map(str, range(1, size + 1)))


def selected(labels: Any, is_kept: Mask) -> Any:
    if is_arrow(labels):
        return labels.take(_in_arrow(np.flatnonzero(is_kept)))
    return list(itertools.compress(as_list(labels), is_kept.tolist()))


def factorised(*columns: Any) -> tuple[Any, list[Rows]]:
    """The distinct labels, as they first appear row by row; and each column as their positions."""
    if not all(map(is_arrow, columns)):
        known: dict[Any, int] = {}
        labels = itertools.chain.from_iterable(zip(*map(as_list, columns), strict=True))
        codes = np.array([known.setdefault(label, len(known)) for label in labels], np.int32)
        return list(known), list(codes.reshape(-1, len(columns)).T)
    numbers = np.empty((len(columns), len(columns[0])), np.int32)
    are_whole = numbers.size and all(map(_are_whole, columns, numbers))
    if are_whole and (greatest := int(numbers.max())) < _MOST_GAPS * numbers.size:
        return Texts(_in_arrow(renumber(numbers, greatest))), list(numbers)
    import pyarrow as pa

    order = np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.ravel()
    joined = pa.concat_arrays([chunk for column in columns for chunk in column.chunks])
    encoded = joined.take(_in_arrow(order)).dictionary_encode()
    return encoded.dictionary, list(np.from_dlpack(encoded.indices).reshape(-1, len(columns)).T)


def renumbered(numbers: Rows) -> tuple[Rows, Rows]:
    """As `factorised`, for one array of numbers that are already small."""
    codes = numbers.astype(np.int32)
    return renumber(codes[None], int(numbers.max())), codes.astype(np.int64)


def _are_whole(column: Any, numbers: Any) -> bool:
    for chunk in filter(len, column.chunks):
        offsets, octets = map(np.frombuffer, chunk.buffers()[1:], (np.int32, np.uint8))
        part, numbers = numbers[: len(chunk)], numbers[len(chunk) :]
        if not parse_whole(offsets[chunk.offset :], octets, part):
            return False
    return True


def _in_arrow(rows: Rows) -> Any:
    """`pa.array` would import pandas."""
    import pyarrow as pa

    return pa.Array.from_buffers(
        pa.from_numpy_dtype(rows.dtype), len(rows), [None, pa.py_buffer(rows)]
    )

"""Bit vectors, for the Jaccard distance. They are always loaded, at a byte for each bit."""

import sys
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._problem.values import refuse_where
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.lazy import LazyTable
from kcenter_core._tables.workers import computed
from kcenter_core._types import Reals

_VALUES_AT_ONCE = 1 << 20
_RULE = (
    "jaccard takes only 0 and 1; for counts give X > 0, and for packed bytes np.unpackbits(X, 1)"
)


def as_bits(table: Any, name: str) -> Any:
    """A boolean array: the caller's own memory, if that has a byte for each bit."""
    table = _from_rdkit(computed(table))
    is_plain = type(table) in (np.ndarray, np.memmap) and table.ndim == 2 and table.size
    is_narrow = is_plain and table.dtype.kind in "biu" and table.itemsize == 1
    if is_narrow and table.view(np.uint8).max() <= 1:
        return np.asarray(table).view(bool)
    if not isinstance(table, LazyTable):
        table = LazyTable([table if is_plain else as_points(table, name)])

    def checked(values: Reals) -> Reals:
        refuse_where((values != 0) & (values != 1), values, _RULE, of_candidates=name != "X")
        return values

    bits = np.empty(table.shape, bool)
    for block in table.blocks(_VALUES_AT_ONCE // table.shape[1] + 1):
        bits[block.first_row : block.first_row + len(block)] = block.then(checked).read()
    return bits


def _from_rdkit(table: Any) -> Any:
    """A list or a column of RDKit's bit vectors, which NumPy would ask for one bit at a time."""
    structures, is_list = sys.modules.get("rdkit.DataStructs"), isinstance(table, list | tuple)
    is_column = hasattr(table, "__array__") and np.shape(table)[1:] in ((), (1,))
    if not structures or not (is_list or is_column):
        return table
    vectors = table if is_list else np.asarray(table).ravel()
    if set(map(type, vectors)) != {structures.ExplicitBitVect}:
        return table
    if len(widths := {vector.GetNumBits() for vector in vectors}) > 1:
        raise InputError(f"the fingerprints have from {min(widths):,} to {max(widths):,} bits")
    packed = np.frombuffer(b"".join(map(structures.BitVectToBinaryText, vectors)), np.uint8)
    return np.unpackbits(packed.reshape(len(vectors), -1), 1, widths.pop(), "little")

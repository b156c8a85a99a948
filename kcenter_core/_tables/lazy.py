"""A table that is read only where it is indexed, made of parts that follow one another."""

import mmap
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from kcenter_core._tables.blocks import Block, rows_of
from kcenter_core._types import Reals


class LazyTable:
    """A part has a `shape`, and gives an array when it is sliced."""

    is_in_memory = False  # in a form that an index reads as it is

    def __init__(self, parts: Sequence[Any], columns: list[int] | None = None) -> None:
        self.parts = [part for part in parts if part.shape[0]]
        self.chosen = columns
        self.starts = np.cumsum([0, *(part.shape[0] for part in self.parts)]).tolist()
        self.shape = self.starts[-1], parts[0].shape[1] if columns is None else len(columns)

    def __len__(self) -> int:
        return int(self.shape[0])

    def blocks(self, most_rows: int) -> list[Block]:
        """A part that can only be read whole is one block."""
        return [
            Block(part, 0, part.shape[0], first, self.chosen).narrowed(start, start + size)
            for part, first in zip(self.parts, self.starts, strict=False)
            for size in [part.shape[0] if getattr(part, "is_indivisible", False) else most_rows]
            for start in range(0, part.shape[0], size)
        ]

    def __getitem__(self, index: slice | Sequence[int]) -> Reals:
        if not isinstance(index, slice):
            return rows_of(self.blocks(len(self)), index)
        start, stop, step = index.indices(len(self))
        pieces = []
        while start < stop:
            position = int(np.searchsorted(self.starts, start, side="right")) - 1
            first, end = self.starts[position], min(self.starts[position + 1], stop)
            end = end if step == 1 else min(end, start + (1 << 20))
            block = Block(self.parts[position], start - first, end - first, start, self.chosen)
            pieces.append(np.ascontiguousarray(block.read()[::step]))
            start += len(pieces[-1]) * step
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def source(self) -> Any:
        """What a pickle stores of the table."""
        return self[:]

    def take(self, positions: list[int], axis: int) -> "LazyTable":
        """These columns, as `ndarray.take` gives them."""
        assert axis == 1
        return LazyTable(
            self.parts, [self.chosen[i] for i in positions] if self.chosen else positions
        )


class HalfTable(LazyTable):
    """An array of float16. Slices are float32, so that nothing computes in so few digits."""

    is_in_memory = True

    def __init__(self, array: Any) -> None:
        super().__init__([array])

    @property
    def array(self) -> Any:
        return self.parts[0]

    def source(self) -> Any:
        return self.array


Table: TypeAlias = Reals | LazyTable


def is_mapped(array: Any) -> bool:
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, mmap.mmap)

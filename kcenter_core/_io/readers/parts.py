"""Binary files as one table: in memory if that fits the limit, and otherwise left on disk."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcenter_core._errors import InputError
from kcenter_core._io.options import ReadOptions
from kcenter_core._problem.data import needs_a_copy, stays_in_float16
from kcenter_core._problem.metrics import metric_named
from kcenter_core._problem.roles.columns import Column
from kcenter_core._problem.tabular.contents import Contents
from kcenter_core._tables.arrays import as_points
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.lazy import HalfTable, LazyTable
from kcenter_core._tables.sizes import fits, is_usable_in_place, require_memory
from kcenter_core._types import Reals, Rows

_ROWS_AT_ONCE = 1 << 18


def load_parts(
    parts: LazyTable, numbers: list[Column], texts: list[Column], options: ReadOptions
) -> Contents:
    """Load the parts if they fit. Each has a `dtype`, and gives the `texts` of a column."""
    if not len(parts):
        raise InputError("there are no rows")
    contents = Contents(values=parts, columns=numbers)
    metric = metric_named(options.metric or "euclidean")
    is_whole = len(parts.parts) == 1 and parts.chosen is None and not options.drop_missing
    is_whole = is_whole and not hasattr(parts.parts[0], "is_indivisible")
    is_half = is_whole and stays_in_float16(parts.parts[0][:], metric)
    is_in_place = is_half or (is_whole and is_usable_in_place(parts.parts[0][:]))
    is_copied = not is_whole or needs_a_copy(parts.parts[0][:], metric)
    if options.wants_distances or fits(parts.shape, options.memory_limit, is_copied=is_copied):
        wrap = HalfTable if is_half else as_points
        contents.values = wrap(parts.parts[0][:]) if is_in_place else _loaded(parts)
    elif options.drop_missing:
        pieces = [_Complete.of(block) for block in parts.blocks(_ROWS_AT_ONCE)]
        contents.values = LazyTable(pieces)
        contents.dropped_rows = [row for piece in pieces for row in piece.dropped_rows.tolist()]
        if count := len(contents.dropped_rows):
            contents.notices.append(f"dropped {count:,} row(s) with a missing value")
    labels: Any = (_Texts(parts, column, contents.dropped_rows) for column in texts)
    contents.labels = list(labels if isinstance(contents.values, LazyTable) else map(list, labels))
    return contents


def _loaded(parts: LazyTable) -> Reals:
    require_memory(parts.shape[0] * parts.shape[1], f"{len(parts):,} rows")
    is_single = all(part.dtype in (np.float32, np.float16) for part in parts.parts)
    values: Reals = np.empty(parts.shape, np.float32 if is_single else np.float64)
    for block in parts.blocks(_ROWS_AT_ONCE):
        values[block.first_row : block.first_row + len(block)] = block.read()
    return values


@dataclass(frozen=True)
class _Complete:
    """The rows of a block that have no missing value."""

    block: Block
    dropped_rows: Rows
    shape: tuple[int, int]
    is_indivisible = True

    @classmethod
    def of(cls, block: Block) -> "_Complete":
        values = block.read()
        dropped = block.first_row + np.flatnonzero(np.isnan(values).any(axis=1))
        return cls(block, dropped, (len(values) - len(dropped), values.shape[1]))

    def __getitem__(self, rows: slice) -> Reals:
        dropped = self.dropped_rows - self.block.first_row
        ends = np.array([rows.start, rows.stop - 1])
        first, last = ends + np.searchsorted(dropped - np.arange(len(dropped)), ends, side="right")
        between = dropped[(first < dropped) & (dropped < last)] - first
        return np.delete(self.block.narrowed(int(first), int(last) + 1).read(), between, axis=0)


class _Texts(Sequence[str]):
    """A column of text that is read where it is indexed, fastest in order."""

    def __init__(self, parts: LazyTable, column: Column, dropped_rows: list[int]) -> None:
        self.blocks, self.column = parts.blocks(_ROWS_AT_ONCE), column
        self.dropped = set(dropped_rows)
        firsts = [*(block.first_row for block in self.blocks), len(parts)]
        self.starts = [first - bisect.bisect_left(dropped_rows, first) for first in firsts]
        self.at_hand: tuple[int, list[str]] = -1, []

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(map(self._of_block, range(len(self.blocks))))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(*index.indices(len(self)))]
        position = bisect.bisect(self.starts, index) - 1
        return self._of_block(position)[index - self.starts[position]]

    def _of_block(self, position: int) -> list[str]:
        if self.at_hand[0] != position:
            block = self.blocks[position]
            texts = block.part.texts(self.column, block.start, block.stop)
            rows = enumerate(texts, block.first_row)
            self.at_hand = position, [text for row, text in rows if row not in self.dropped]
        return self.at_hand[1]

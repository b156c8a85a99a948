"""The queries on one table, in terms of coordinates, so that its rows can be anywhere."""

from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from kcenter_core._data.balltree.blocks import greatest_loads
from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.answers import (
    FarRows,
    Found,
    farthest_of,
    greatest_of,
    least_of,
    top_of,
)
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import Passes
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals, Rows

if TYPE_CHECKING:
    from kcenter_core._data.lazy.held import HeldRows

T = TypeVar("T")
_SHORTLISTED_VALUES, _SHORTLISTED_ROWS, _MOST_SHORTLISTED_VALUES = 1 << 16, 1 << 13, 1 << 20


class TableIndex:
    """Asks each block, and merges the answers. As it is, it serves an array, as one block."""

    is_remote = False  # the limits do not count the work of its blocks
    filters = False  # its last search for far rows has had to look at them all
    held: "HeldRows | None" = None

    def __init__(self, passes: Passes | Workers, norm: int, limits: Limits, costs: Costs) -> None:
        self.passes, self.norm, self.limits, self.costs = passes, norm, limits, costs
        self.indexes: list[Any] = []
        self.known: dict[int, bytes] = {}

    def remember(self, found: Found) -> Found:
        """Keep the coordinates of an answer, so that the engine seldom has to read a row."""
        points = map(np.ndarray.tobytes, np.asarray(found.points, float))
        self.known.update(zip(found.rows.tolist(), points, strict=True))
        return found

    def coordinates(self, rows: list[int], most_known: int) -> bytes:
        """As float64, row by row."""
        if len(self.known) > most_known:
            self.known.clear()
        for take in (self.held.take, self.take) if self.held else (self.take,):
            if missing := [row for row in rows if row not in self.known]:
                self.remember(take(np.array(missing)))
        return b"".join([self.known[row] for row in rows])

    def make_way(self) -> None:
        """From now on, leave room for a subsample."""

    def take(self, rows: Rows) -> Found:
        return self._ask(BlockIndex.take, positions=rows)[0]

    def farthest(self, centers: Reals, beyond: float, enough: float) -> FarRows:
        """See `Index.farthest`. It may settle for a radius of `enough`."""
        answers = self._ask(BlockIndex.farthest, centers=centers, beyond=beyond)
        return farthest_of(answers, self.costs.outliers)

    def shortlist(self, centers: Reals) -> tuple[Found, float]:
        """Some of the costliest rows, and a cost that no other row exceeds."""
        count = max(size_of_shortlist(centers.shape[1]) // len(self.indexes), 2)
        answers = self._ask(BlockIndex.shortlist, centers=centers, count=count)
        return top_of(answers, count * len(answers))

    def nearest(self, point: Reals) -> Found:
        return least_of(self._ask(BlockIndex.nearest, point=point))

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """Of the known rows and its own, those with an undominated signature. Each witness is
        covered within its reach."""
        for index in self._blocks():
            known = index.undominated(witnesses, reaches, known)
            if known.is_provisional:
                break
        return known

    def heaviest(self, samples: Reals, weights: Rows, reaches: Reals) -> Found:
        """As `greatest_loads`, by a pass over all rows."""
        in_block = partial(_heaviest_in, samples, weights, reaches, self.norm)
        return reduce(_heavier, self.passes.in_larger_blocks().map(in_block, self.limits))

    def _blocks(self) -> list[BlockIndex]:
        return self.indexes

    def _ask(self, query: Callable[..., T], **arguments: Any) -> list[T]:
        return [query(index, **arguments) for index in self._blocks()]


def size_of_shortlist(features: int) -> int:
    rows = max(_SHORTLISTED_VALUES // features, _SHORTLISTED_ROWS)
    return max(min(rows, _MOST_SHORTLISTED_VALUES // features), 2)


def _heaviest_in(samples: Reals, weights: Rows, reaches: Reals, norm: int, block: Block) -> Found:
    def in_piece(piece: Block) -> Found:
        points = piece.read()
        positions, loads = greatest_loads(samples, weights, reaches, points, norm)
        positions = positions.clip(min=0)  # any row will do for a load of 0
        return Found(piece.first_row + positions, points[positions], loads)

    return reduce(_heavier, map(in_piece, block.pieces()))


def _heavier(first: Found, second: Found) -> Found:
    return greatest_of([first, second])

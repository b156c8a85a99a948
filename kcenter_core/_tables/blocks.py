"""The piece of a table that a pass reads at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np

from kcenter_core._errors import RowError
from kcenter_core._tables.arrays import as_points
from kcenter_core._types import Reals, Rows

T = TypeVar("T")
Step: TypeAlias = Callable[[Reals], Reals]
_VALUES_IN_A_PIECE = 1 << 21
_WIDEST_GAP, _LONGEST_RUN = 64, 1 << 14  # in rows


@dataclass(frozen=True)
class Block:
    """Consecutive rows of one part. It can be sent to a worker, and read there."""

    part: Any
    start: int
    stop: int
    first_row: int  # in the table
    columns: list[int] | None = None
    steps: tuple[Step, ...] = ()

    def __len__(self) -> int:
        return self.stop - self.start

    def then(self, step: Step) -> "Block":
        return replace(self, steps=(*self.steps, step))

    def narrowed(self, start: int, stop: int) -> "Block":
        """The block of these rows, which count from the start of this block."""
        first, stop = self.start + start, min(self.start + stop, self.stop)
        return replace(self, start=first, stop=stop, first_row=self.first_row + start)

    def pieces(self) -> Iterator["Block"]:
        """Split a worker's block, which may be far larger than what a query should copy."""
        if getattr(self.part, "is_indivisible", False):
            return iter([self])
        step = _VALUES_IN_A_PIECE // self.part.shape[1] + 1
        return (self.narrowed(start, start + step) for start in range(0, len(self), step))

    def read(self) -> Reals:
        return self.apply(lambda points: points)

    def apply(self, function: Callable[[Reals], T]) -> T:
        """The function of the block's rows. An error names a faulty row as the table does."""
        values = self.part[self.start : self.stop]
        try:
            points = as_points(values if self.columns is None else values[:, self.columns])
            for step in self.steps:
                points = step(points)
            return function(points)
        except RowError as error:
            row = self.first_row + error.row
            raise RowError(row, error.column, error.complaint, error.of_candidates) from None


def rows_of(blocks: Sequence[Block], rows: Sequence[int] | Rows) -> Reals:
    """These rows of a table's blocks. Those that lie close together are read at once."""
    wanted, places = np.unique(rows, return_inverse=True)
    owners = np.searchsorted([block.first_row for block in blocks], wanted, side="right") - 1
    is_far = (np.diff(wanted) > _WIDEST_GAP) | (np.diff(wanted // _LONGEST_RUN) > 0)
    starts = [0, *np.flatnonzero(is_far | (np.diff(owners) > 0)) + 1, len(wanted)]
    runs = []
    for start, end in pairwise(starts):
        block = blocks[owners[start]]
        own = wanted[start:end] - block.first_row
        runs.append(block.narrowed(int(own[0]), int(own[-1]) + 1).read()[own - own[0]])
    return np.concatenate(runs)[places]

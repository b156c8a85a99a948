"""The passes of a disk index: they count the rows in its grid, and read those of given cells."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from kcenter_core._data.lazy.answers import Found, joined, located
from kcenter_core._data.lazy.disk_grid import DiskGrid
from kcenter_core._errors import InputError
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block, rows_of
from kcenter_core._tables.passes import Passes
from kcenter_core._types import Reals, Rows

_FULL_COUNT = 2**32 - 1  # a cell's count stops here


class DiskReader:
    def __init__(self, passes: Passes, boxes: Reals, grid: DiskGrid, limits: Limits) -> None:
        """There is a box for each block."""
        self.passes, self.blocks, self.boxes = passes, passes.blocks, boxes
        self.grid, self.limits = grid, limits

    def size(self, cells: Rows | None) -> int:
        """None stands for all cells."""
        if cells is None:
            return len(self.passes.table)
        return int(self.grid.counts[cells].sum(dtype=np.int64))

    def take(self, rows: Rows) -> Found:
        return located(rows, rows_of(self.blocks, rows))

    def count_and_sample(self, stride: int) -> Found:
        def scan(block: Block) -> tuple[NDArray[np.uint32], Found]:
            points = block.read()
            positions = np.arange(-block.first_row % stride, len(block), stride)
            return self.grid.codes(points), _rows_of(block, points, positions)

        sample = []
        for codes, found in self.passes.map(scan, self.limits):
            self.grid.count(codes)
            sample.append(found)
        return joined(sample)

    def batches(
        self, cells: Rows | None, room: int, keep: Callable[[Found], Found] | None = None
    ) -> Iterator[Found]:
        """What the pass's threads keep of the cells' rows. If that fits the room, it is one."""
        batch, n_rows = [], 0
        for found in self._parts(cells, keep):
            batch.append(found)
            n_rows += len(found)
            if n_rows > room:
                yield _emptied(batch)
                n_rows = 0
        if n_rows:
            yield _emptied(batch)

    def _parts(self, cells: Rows | None, keep: Callable[[Found], Found] | None) -> Iterator[Found]:
        blocks, size, n_read = self.blocks, self.size(cells), 0
        wanted = None if cells is None else self.grid.flags_of(cells)
        if wanted is not None:
            pairs = zip(blocks, self.boxes, strict=True)
            blocks = [block for block, box in pairs if self.grid.touches(wanted, box)]

        def scan(block: Block) -> tuple[int, Found]:
            points = block.read()
            found = _rows_of(
                block, points, None if wanted is None else self.grid.pick(points, wanted)
            )
            return len(found), keep(found) if keep and len(found) else found

        for count, found in self.passes.map(scan, self.limits, blocks):
            n_read += count
            if n_read > size < _FULL_COUNT:
                break
            yield found
        if n_read < size or n_read > size < _FULL_COUNT:
            raise InputError("the data has changed since the solve began")


def _rows_of(block: Block, points: Reals, positions: Rows | None) -> Found:
    if positions is None:
        positions = np.arange(len(points))
    else:
        points = points.take(positions, axis=0)
    return located(block.first_row + positions, points)


def _emptied(batch: list[Found]) -> Found:
    """So that its memory is free."""
    found = joined(batch)
    batch.clear()
    return found

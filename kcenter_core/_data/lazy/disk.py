"""The index for rows on disk, of which a part stays in memory.

A query first asks the resident rows. The grid then names the cells that might still change the
answer, and one pass reads those. They stay resident while there is room, so that later queries,
which differ little, seldom need a pass. Resident from the start are the sparsest and the outermost
cells, where the farthest samples are, and an even sample, which has good candidates.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.disk_grid import DiskGrid
from kcenter_core._data.lazy.queries import (
    Found,
    farthest_of,
    joined,
    nearest_of,
    radius_of,
    with_others,
)
from kcenter_core._data.lazy.survey import Survey, merged
from kcenter_core._errors import InputError
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import Passes
from kcenter_core._types import Mask, Reals, Rows

_MOST_LEVELS, _KEPT_ANSWERS = 24, 16
_FULL_COUNT = 2**32 - 1  # a cell's count stops here
_OUTLIERS = 1e-4  # the share of rows at each end of a feature that may not stretch the grid
_MARGINS = (0.003, 0.01, 0.03, 0.1, 0.3, 0.5)  # shares of a distance


class DiskIndex:
    def __init__(
        self, passes: Passes, surveys: list[Survey], norm: int, limits: Limits, costs: Costs
    ) -> None:
        self.costs = costs
        self.passes, self.blocks, self.norm, self.limits = passes, passes.blocks, norm, limits
        self.boxes = [survey.box for survey in surveys]
        whole, n_rows = merged(surveys), sum(map(len, self.blocks))
        # A row is kept as it is, packed as float64, numbered and indexed.
        row_bytes = (whole.sample.itemsize + 8) * whole.box.shape[1] + 32
        self.room = max(passes.memory_limit // (2 * row_bytes), 16)
        levels = min(n_rows.bit_length(), (passes.memory_limit // 128).bit_length(), _MOST_LEVELS)
        inner = np.quantile(whole.sample, [_OUTLIERS, 1 - _OUTLIERS], axis=0, method="nearest")
        self.grid = DiskGrid(inner, whole.box, levels, norm, limits)
        self.last_question: tuple[bytes, bytes] | None = None
        self.later: deque[tuple[BlockIndex, Rows]] = deque()

        self.resident = [self._count_and_sample(-(-8 * n_rows // self.room))]
        self.unread = self.grid.flags_of(np.flatnonzero(self.grid.counts))
        is_kept = _sparsest(self.grid.counts, self.room // 4)
        rim = self.grid.protruding(self.unread, inner)
        is_kept[rim] |= self._size(rim) <= self.room // 4
        list(self._read(np.flatnonzero(is_kept)))
        self.resident += [index for index, _ in self.later]
        self.later.clear()

    def make_way(self) -> None:
        """For an excerpt: from now on it holds fewer of the rows that it reads."""
        self.room = max(self.room // 3, 16)

    def take(self, rows: Rows) -> Found:
        firsts = [block.first_row for block in self.blocks]
        owners = [self.blocks[i - 1] for i in np.searchsorted(firsts, rows, side="right")]
        points = [
            block.narrowed(row - block.first_row, row - block.first_row + 1).read()
            for block, row in zip(owners, rows.tolist(), strict=True)
        ]
        return Found(rows, np.concatenate(points), np.zeros(len(rows)))

    def farthest(self, centers: Reals, beyond: float, enough: float) -> Found:
        counts = len(centers), self.costs.outliers
        answers = [index.farthest(centers, beyond) for index in self._indexes()]
        found = farthest_of(answers, *counts)
        radius = radius_of(found, *counts)
        # Until more than the outliers have been seen, any row may count.
        is_short = len(found.rows) <= sum(counts) and self.costs.outliers
        distance = -1.0 if is_short else self.costs.least_reach(radius)

        def cells_within(margin: float) -> Rows:
            return self.grid.farther(self.unread, centers, (1 - margin) * distance)

        if radius < enough or is_short:
            for index in self._read(self._with_margin(cells_within)):
                answers = [*answers[-_KEPT_ANSWERS:], index.farthest(centers, beyond)]
                found = farthest_of([found, answers[-1]], *counts)
        return with_others(found, answers, beyond)

    def nearest(self, point: Reals) -> Found:
        found = nearest_of([index.nearest(point) for index in self._indexes()])
        for index in self._read(self.grid.nearer(self.unread, point, found.values[0])):
            found = nearest_of([found, index.nearest(point)])
        return found

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """The resident rows often hold a cover, so only a question asked twice gets a pass."""
        for index in self._indexes():
            known = index.undominated(witnesses, reaches, known)
        signatures, question = known.values, (witnesses.tobytes(), reaches.tobytes())

        def cells_within(margin: float) -> Rows:
            return self.grid.undominated(self.unread, witnesses, (1 + margin) * reaches, signatures)

        if question != self.last_question:
            self.last_question = question
            return replace(known, is_provisional=len(cells_within(0)) > 0)
        for index in self._read(self._with_margin(cells_within)):
            known = index.undominated(witnesses, reaches, known)
        return known

    def _with_margin(self, cells_within: Callable[[float], Rows]) -> Rows:
        """A pass that has to be made also reads what the next queries are likely to want."""
        cells = cells_within(0)
        for margin in _MARGINS if len(cells) else ():
            wider = cells_within(margin)
            if self._size(wider) > self.room // 5:
                break
            cells = wider
        return cells

    def _indexes(self) -> list[BlockIndex]:
        return self.resident + [index for index, _ in self.later]

    def _size(self, cells: Rows) -> int:
        return int(self.grid.counts[cells].sum(dtype=np.int64))

    def _count_and_sample(self, stride: int) -> BlockIndex:
        def scan(block: Block) -> tuple[NDArray[np.uint32], Found]:
            points = block.read()
            positions = np.arange(-block.first_row % stride, len(block), stride)
            return self.grid.codes(points), _rows_of(block, points, positions)

        sample = []
        for codes, found in self.passes.map(scan, self.limits):
            self.grid.count(codes)
            sample.append(found)
        return self._index_of(sample)

    def _read(self, cells: Rows) -> Iterator[BlockIndex]:
        """The rows of these cells. If they fit, they come as one index, which stays."""
        if not len(cells):
            return
        size, room = self._size(cells), self.room // 2
        while self.later and size + sum(len(index.points) for index, _ in self.later) > room:
            self.grid.mark(self.unread, self.later.popleft()[1], True)
        wanted = self.grid.flags_of(cells)
        pairs = zip(self.blocks, self.boxes, strict=True)
        blocks = [block for block, box in pairs if self.grid.touches(wanted, box)]

        batch, n_rows, n_read = [], 0, 0
        for found in self.passes.map(partial(self._pick, wanted), self.limits, blocks):
            batch.append(found)
            n_rows, n_read = n_rows + len(found.rows), n_read + len(found.rows)
            if n_rows > room:
                yield self._index_of(batch)
                n_rows = 0
        if n_read < size or n_read > size < _FULL_COUNT:
            raise InputError("the data has changed since the solve began")
        if n_rows:
            index = self._index_of(batch)
            if size <= room:
                self.later.append((index, cells))
                self.grid.mark(self.unread, cells, False)
            yield index

    def _pick(self, wanted: NDArray[np.uint8], block: Block) -> Found:
        points = block.read()
        return _rows_of(block, points, self.grid.pick(points, wanted))

    def _index_of(self, batch: list[Found]) -> BlockIndex:
        """Empties the batch, to free its memory."""
        found = joined(batch)
        batch.clear()
        costs = self.costs.of_rows(found.rows)
        return BlockIndex(found.points, found.rows, self.norm, self.limits, costs)


def _rows_of(block: Block, points: Reals, positions: Rows) -> Found:
    return Found(block.first_row + positions, points.take(positions, axis=0), np.empty(0))


def _sparsest(counts: NDArray[np.uint32], n_rows: int) -> Mask:
    """The cells of least count that have at most this many rows together."""
    sizes, frequencies = np.unique(counts, return_counts=True)
    fitting = sizes[np.cumsum(sizes * frequencies) <= n_rows]
    is_sparse: Mask = (counts > 0) & (counts <= fitting.max(initial=0))
    return is_sparse

"""The index for rows on disk, of which a part stays in memory.

A query first asks the resident rows. The grid then names the cells that might still change the
answer, and one pass reads those. They stay resident while there is room, so that later queries,
which differ little, seldom need a pass. Resident from the start are the sparsest and the outermost
cells, where the farthest samples are, and an even sample, which has good candidates.

Where the cells are too many to stay, the pass filters their rows, and keeps only the far ones.
Where they are most of the data, as with many features, the grid is asked ever more rarely.
docs/scale.md gives what each of these saves.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from kcenter_core._data.balltree.blocks import RowFilter
from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.answers import (
    FAR_PER_CENTER,
    FarRows,
    Found,
    farthest_of,
    least_of,
    top_of,
)
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.disk_grid import DiskGrid
from kcenter_core._data.lazy.disk_reader import DiskReader
from kcenter_core._data.lazy.table import TableIndex, size_of_shortlist
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.passes import Passes
from kcenter_core._types import Mask, Reals, Rows

_MOST_LEVELS, _KEPT_FILTERED, _LONGER_REST = 24, 3, 4
_OUTLIERS = 1e-4  # the share of rows at each end of a feature that may not stretch the grid
_MARGINS = (0.003, 0.01, 0.03, 0.1, 0.3, 0.5)  # shares of a distance


class _Backoff:
    """For a method that is tried ever more rarely while it does not help."""

    rest, next_rest = 0, 1

    def skips(self) -> bool:
        self.rest -= 1
        return self.rest >= 0

    def note(self, has_helped: bool) -> None:
        self.rest = 0 if has_helped else self.next_rest
        self.next_rest = max(_LONGER_REST * self.rest, 1)


class DiskIndex(TableIndex):
    def __init__(
        self, passes: Passes, boxes: Reals, sample: Reals, norm: int, limits: Limits, costs: Costs
    ) -> None:
        """There is a bounding box for each block, and a small even sample of the rows."""
        super().__init__(passes, norm, limits, costs)
        self.box, n_rows = (
            np.array([boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))]),
            len(passes.table),
        )
        # A row is kept as it is, packed as float64, numbered and indexed.
        row_bytes = (sample.itemsize + 8) * self.box.shape[1] + 32
        self.room = max(passes.memory_limit // (2 * row_bytes), 16)
        levels = min(n_rows.bit_length(), (passes.memory_limit // 128).bit_length(), _MOST_LEVELS)
        inner = np.quantile(sample, [_OUTLIERS, 1 - _OUTLIERS], axis=0, method="nearest")
        self.grid = DiskGrid(inner, self.box, levels, norm, limits)
        self.reader = DiskReader(passes, boxes, self.grid, limits)
        self.last_question: tuple[bytes, bytes] | None = None
        self.later: deque[tuple[BlockIndex, Rows]] = deque()
        self.filtered: deque[BlockIndex] = deque(maxlen=_KEPT_FILTERED)
        self.stride = -(-8 * n_rows // self.room)
        self.grid_backoff = _Backoff()

        self.sample = self._index_of(self.reader.count_and_sample(self.stride))
        self.resident = [self.sample]
        self.unread = self.grid.flags_of(np.flatnonzero(self.grid.counts))
        is_kept = _sparsest(self.grid.counts, self.room // 4)
        rim = self.grid.protruding(self.unread, inner)
        is_kept[rim] |= self.reader.size(rim) <= self.room // 4
        list(self._read(np.flatnonzero(is_kept)))
        self.resident += [index for index, _ in self.later]
        self.later.clear()

    def make_way(self) -> None:
        self.room = max(self.room // 3, 16)

    def take(self, rows: Rows) -> Found:
        return self.reader.take(rows)

    def farthest(self, centers: Reals, beyond: float, enough: float) -> FarRows:
        far, outliers = super().farthest(centers, beyond, enough), self.costs.outliers
        # Until more than the outliers have been seen, any row may count.
        radius = far.costliest.values[outliers:].max(initial=-1)
        if radius >= enough:
            return far
        distance = self.costs.least_reach(radius)

        def cells_within(margin: float) -> Rows:
            return self.grid.farther(self.unread, centers, (1 - margin) * distance)

        def floor() -> float:
            count = FAR_PER_CENTER * len(centers) // self.stride
            return float(min(radius, max(self.sample.shortlist(centers, count)[1], beyond)))

        for index in self._read_far(lambda: self._with_margin(cells_within), centers, floor):
            far = farthest_of([far, index.farthest(centers, beyond)], outliers)
        return far

    def shortlist(self, centers: Reals) -> tuple[Found, float]:
        count = max(min(size_of_shortlist(centers.shape[1]), self.room // 8), 2)
        found, floor = top_of(self._ask(BlockIndex.shortlist, centers=centers, count=count), count)
        floor = least = max(floor, self.sample.shortlist(centers, count // self.stride)[1])
        select = partial(self.grid.farther, self.unread, centers, self.costs.least_reach(least))
        for index in self._read_far(select, centers, lambda: least):
            found, floor = top_of([(found, floor), index.shortlist(centers, count)], count)
        return found, floor

    def nearest(self, point: Reals) -> Found:
        found = super().nearest(point)
        for index in self._read(self.grid.nearer(self.unread, point, found.values[0])):
            found = least_of([found, index.nearest(point)])
        return found

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """The resident rows often hold a cover, so only a question asked twice gets a pass."""
        known = super().undominated(witnesses, reaches, known)
        if known.is_provisional:
            return known
        signatures, question = known.values, (witnesses.tobytes(), reaches.tobytes())

        def cells_within(margin: float) -> Rows:
            return self.grid.undominated(self.unread, witnesses, (1 + margin) * reaches, signatures)

        if question != self.last_question:
            self.last_question = question
            first = self.grid.undominated(self.unread, witnesses, reaches, signatures, most=1)
            return replace(known, is_provisional=len(first) > 0)
        for index in self._read(self._with_margin(cells_within)):
            known = index.undominated(witnesses, reaches, known)
            if known.is_provisional:
                break
        return known

    def _with_margin(self, cells_within: Callable[[float], Rows]) -> Rows:
        """A pass that has to be made also reads what the next queries are likely to want."""
        cells, room = cells_within(0), self.room // 5
        is_likely = not self.limits.reason and 0 < self.reader.size(cells) <= room
        for margin in _MARGINS if is_likely else ():
            wider = cells_within(margin)
            if self.reader.size(wider) > room:
                break
            cells = wider
        return cells

    def _blocks(self) -> list[BlockIndex]:
        return [*self.resident, *(index for index, _ in self.later), *self.filtered]

    def _read_far(
        self, select: Callable[[], Rows], centers: Reals, floor: Callable[[], float]
    ) -> Iterator[BlockIndex]:
        """The rows of the selected cells; or, if they cannot stay, those above the floor."""
        cells = None  # stands for all, while the grid is not worth asking
        if not self.grid_backoff.skips():
            cells = select()
            can_stay = self.reader.size(cells) <= self.room // 2
            self.filters = not can_stay and 2 * self.reader.size(cells) > self.reader.size(None)
            self.grid_backoff.note(has_helped=not self.filters)
            if can_stay:
                yield from self._read(cells)
                return
        row_filter, least = RowFilter(centers, self.box, self.norm), floor()

        def far_of(found: Found) -> Found:
            return found[row_filter.far_rows(found.points, self.costs.of_rows(found.rows), least)]

        for index in map(self._index_of, self.reader.batches(cells, self.room // 2, far_of)):
            if len(index.points) <= self.room // (8 * _KEPT_FILTERED):
                self.filtered.append(index)
            index.filters = self.filters
            yield index

    def _read(self, cells: Rows) -> Iterator[BlockIndex]:
        """The rows of these cells. If they fit, they come as one index, which stays."""
        if not len(cells):
            return
        size, room = self.reader.size(cells), self.room // 2
        while self.later and size + sum(len(index.points) for index, _ in self.later) > room:
            self.grid.mark(self.unread, self.later.popleft()[1], True)
        for index in map(self._index_of, self.reader.batches(cells, room)):
            if size <= room:
                self.later.append((index, cells))
                self.grid.mark(self.unread, cells, False)
            yield index

    def _index_of(self, found: Found) -> BlockIndex:
        costs = self.costs.of_rows(found.rows)
        return BlockIndex(found.points, found.rows, self.norm, self.limits, costs)


def _sparsest(counts: NDArray[np.uint32], n_rows: int) -> Mask:
    """The cells of least count that have at most this many rows together."""
    sizes, frequencies = np.unique(counts, return_counts=True)
    fitting = sizes[np.cumsum(sizes * frequencies) <= n_rows]
    is_sparse: Mask = (counts > 0) & (counts <= fitting.max(initial=0))
    return is_sparse

"""The index for rows on disk, of which a part stays in memory.

A query first asks the resident rows. The grid then names the cells that might still change the
answer, and one pass reads those. They stay resident while there is room, so that later queries,
which differ little, seldom need a pass. Resident from the start are the sparsest and the outermost
cells, where the farthest samples are, and an even sample, which has good candidates.

Where the cells are too many to stay, the pass screens their rows, and keeps only the far ones.
Where they are most of the data, as with many features, the grid is asked ever more rarely.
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
from kcenter_core._data.lazy.disk_reader import DiskReader
from kcenter_core._data.lazy.queries import (
    FAR_PER_CENTER,
    Found,
    farthest_of,
    nearest_of,
    radius_of,
    size_of_shortlist,
    top_of,
    with_others,
)
from kcenter_core._data.lazy.survey import Survey, merged
from kcenter_core._data.pivots.blocks import Screen
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.passes import Passes
from kcenter_core._types import Mask, Reals, Rows

_MOST_LEVELS, _KEPT_ANSWERS, _KEPT_SCREENINGS, _LONGER_REST = 24, 16, 3, 4
_OUTLIERS = 1e-4  # the share of rows at each end of a feature that may not stretch the grid
_MARGINS = (0.003, 0.01, 0.03, 0.1, 0.3, 0.5)  # shares of a distance


class _Backoff:
    """For a method that is tried ever more rarely while it does not help."""

    rest, next_rest = 0, 1

    @property
    def is_failing(self) -> bool:
        return self.next_rest > 1

    def skips(self) -> bool:
        self.rest -= 1
        return self.rest >= 0

    def note(self, has_helped: bool) -> None:
        self.rest = 0 if has_helped else self.next_rest
        self.next_rest = max(_LONGER_REST * self.rest, 1)


class DiskIndex:
    def __init__(
        self, passes: Passes, surveys: list[Survey], norm: int, limits: Limits, costs: Costs
    ) -> None:
        self.norm, self.limits, self.costs = norm, limits, costs
        whole, n_rows = merged(surveys), len(passes.table)
        # A row is kept as it is, packed as float64, numbered and indexed.
        row_bytes = (whole.sample.itemsize + 8) * whole.box.shape[1] + 32
        self.room = max(passes.memory_limit // (2 * row_bytes), 16)
        levels = min(n_rows.bit_length(), (passes.memory_limit // 128).bit_length(), _MOST_LEVELS)
        inner = np.quantile(whole.sample, [_OUTLIERS, 1 - _OUTLIERS], axis=0, method="nearest")
        self.grid = DiskGrid(inner, whole.box, levels, norm, limits)
        self.reader = DiskReader(passes, [survey.box for survey in surveys], self.grid, limits)
        self.last_question: tuple[bytes, bytes] | None = None
        self.later: deque[tuple[BlockIndex, Rows]] = deque()
        self.screened: deque[BlockIndex] = deque(maxlen=_KEPT_SCREENINGS)
        self.box, self.stride = whole.box, -(-8 * n_rows // self.room)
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

    @property
    def screens(self) -> bool:
        return self.grid_backoff.is_failing

    def make_way(self) -> None:
        """For an excerpt: from now on it holds fewer of the rows that it reads."""
        self.room = max(self.room // 3, 16)

    def take(self, rows: Rows) -> Found:
        return self.reader.take(rows)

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

        if radius >= enough and not is_short:
            return with_others(found, answers, beyond)
        cells = self._far_cells(lambda: self._with_margin(cells_within))
        if cells is not None and self._can_stay(cells):
            indexes = self._read(cells)
        else:
            usual = self.sample.floor(centers, FAR_PER_CENTER * len(centers) // self.stride, True)
            floor = -1.0 if is_short else min(radius, max(usual, beyond))
            indexes = self._screen(cells, centers, self.costs, floor)
        for index in indexes:
            answers = [*answers[-_KEPT_ANSWERS:], index.farthest(centers, beyond)]
            found = farthest_of([found, answers[-1]], *counts)
        return with_others(found, answers, beyond)

    def shortlist(self, centers: Reals) -> tuple[Found, float]:
        count = max(min(size_of_shortlist(centers.shape[1]), self.room // 8), 2)
        found, floor = top_of([index.shortlist(centers, count) for index in self._indexes()], count)
        floor = max(floor, self.sample.floor(centers, count // self.stride, False))
        cells = self._far_cells(partial(self.grid.farther, self.unread, centers, floor))
        if cells is not None and self._can_stay(cells):
            indexes = self._read(cells)
        else:
            indexes = self._screen(cells, centers, Costs(), floor)
        for index in indexes:
            found, floor = top_of([(found, floor), index.shortlist(centers, count)], count)
        return found, floor

    def nearest(self, point: Reals) -> Found:
        found = nearest_of([index.nearest(point) for index in self._indexes()])
        for index in self._read(self.grid.nearer(self.unread, point, found.values[0])):
            found = nearest_of([found, index.nearest(point)])
        return found

    def undominated(self, witnesses: Reals, reaches: Reals, known: Found) -> Found:
        """The resident rows often hold a cover, so only a question asked twice gets a pass."""
        for index in self._indexes():
            known = index.undominated(witnesses, reaches, known)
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
        for margin in _MARGINS if 0 < self.reader.size(cells) <= room else ():
            wider = cells_within(margin)
            if self.reader.size(wider) > room:
                break
            cells = wider
        return cells

    def _indexes(self) -> list[BlockIndex]:
        return [*self.resident, *(index for index, _ in self.later), *self.screened]

    def _far_cells(self, select: Callable[[], Rows]) -> Rows | None:
        """None stands for all, while the grid is not worth asking."""
        if self.grid_backoff.skips():
            return None
        cells = select()
        is_small_part = 2 * self.reader.size(cells) <= self.reader.size(None)
        self.grid_backoff.note(has_helped=is_small_part or self._can_stay(cells))
        return cells

    def _can_stay(self, cells: Rows) -> bool:
        return self.reader.size(cells) <= self.room // 2

    def _screen(
        self, cells: Rows | None, centers: Reals, costs: Costs, floor: float
    ) -> Iterator[BlockIndex]:
        """The rows of these cells that cost more than the floor."""
        screen = Screen(centers, self.box, self.norm)

        def far_of(found: Found) -> Found:
            return found[screen.far_rows(found.points, costs.of_rows(found.rows), floor)]

        for index in map(self._index_of, self.reader.batches(cells, self.room // 2, far_of)):
            if len(index.points) <= self.room // (8 * _KEPT_SCREENINGS):
                self.screened.append(index)
            index.screens = self.screens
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

"""Range search: which points are within reach of which rows, without measuring most of the pairs.

The rows are grouped into cells, which are bounding boxes with few features and else balls. A cell
shows which points may reach one of its rows, and which reach all. That often settles the cell for
the query at hand, and otherwise leaves fewer points to measure.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from kcenter_core._proof.lengths import Ruler
from kcenter_core._types import Mask, Reals, Rows

_PAIRS_AT_ONCE, _MANY_PAIRS = 1 << 16, 1 << 20
_MOST_FEATURES = 4  # beyond these, boxes settle little
_ROWS_PER_BALL, _POINTS_PER_BALL = 80, 8  # at least, or the balls cost more than they spare
_FEW_POINTS = 64
_MARGIN = 1e-9


class Boxes:
    """Cells that are boxes. Both properties are masks of [point, cell]."""

    def __init__(self, ruler: Ruler, points: Reals, lower: Reals, upper: Reals) -> None:
        self.ruler, self.sides = ruler, list(zip(points[:, :, None], lower, upper, strict=True))

    @cached_property
    def may_reach(self) -> Any:
        steps = (np.minimum(np.maximum(at, low), high) - at for at, low, high in self.sides)
        return self.ruler.lengths(steps) <= self.ruler.reach * (1 + _MARGIN)

    @cached_property
    def reaches_all(self) -> Any:
        steps = (np.maximum(at - low, high - at) for at, low, high in self.sides)
        return self.ruler.lengths(steps) < self.ruler.reach * (1 - _MARGIN)


class Spheres:
    """Cells that are balls around their first rows, bounded by the triangle inequality.

    They make a check 4 times as fast on 32 features that have 4 dimensions, at K = 500.
    """

    def __init__(self, ruler: Ruler, points: Reals, groups: list[Reals]) -> None:
        self.space, self.reach, self.points = ruler.space, ruler.reach, points
        self.pivots = np.array([group[:, 0] for group in groups]).T
        starts = np.cumsum([0, *(group.shape[1] for group in groups[:-1])])
        steps = np.concatenate([group - group[:, :1] for group in groups], axis=1)
        plain = Ruler(self.space, np.max(self.reach))
        radii = np.maximum.reduceat(plain.lengths(steps), starts)[:, None]
        self.radii = radii * (1 + _MARGIN) + plain.unit * _MARGIN

    def _within(self, reaches: Reals) -> Any:
        within, cells = np.zeros((len(reaches), self.points.shape[1]), bool), ~(reaches[:, 0] < 0)
        within[cells] = Ruler(self.space, reaches[cells]).within(self.pivots[:, cells], self.points)
        return within.T

    @cached_property
    def may_reach(self) -> Any:
        return self._within(np.max(self.reach) * (1 + _MARGIN) + self.radii)

    @cached_property
    def reaches_all(self) -> Any:
        return self._within(np.min(self.reach) * (1 - _MARGIN) - self.radii)


Cells: TypeAlias = Boxes | Spheres
Settles: TypeAlias = Callable[[Rows, Cells], Any]  # given the points: which cells to skip


def range_search(
    ruler: Ruler, points: Reals, rows: Reals, settles: Settles, near: Rows
) -> Iterator[tuple[Rows, Reals, Mask]]:
    """Yields some points, some rows that no other point reaches, and [point, row]: within reach."""
    own = points if len(near) == points.shape[1] else points[:, near]
    is_large = len(near) > _FEW_POINTS and len(near) * rows.shape[1] > _MANY_PAIRS
    has_cells, is_narrow = is_large and ruler.space.has_boxes, len(rows) <= _MOST_FEATURES
    rows_per_ball = max(_ROWS_PER_BALL, 2 * len(rows) * ruler.space.has_squares)
    n_pivots = min(rows.shape[1] // rows_per_ball, len(near) // _POINTS_PER_BALL)
    if has_cells and is_narrow and len(groups := _grouped(rows)) > 1:
        corners = (np.array([f(group, 1) for group in groups]).T for f in (np.min, np.max))
        boxes = Boxes(ruler.of(near), own, *corners)
        for cell in np.flatnonzero(~settles(near, boxes)):
            narrowed = near[boxes.may_reach[:, cell]]
            yield from range_search(ruler, points, groups[cell], settles, narrowed)
        return
    if has_cells and not is_narrow and n_pivots > 1:
        spheres = Spheres(ruler.of(near), own, groups := _around_pivots(rows, n_pivots))
        unsettled = np.flatnonzero(~settles(near, spheres))
        if spheres.may_reach[:, unsettled].sum() < spheres.may_reach.size / 2:
            for cell in unsettled:
                narrowed = near[spheres.may_reach[:, cell]]
                yield from _pairs(ruler, points.take(narrowed, axis=1), groups[cell], narrowed)
            return
    yield from _pairs(ruler, own, rows, near)


def _pairs(ruler: Ruler, own: Reals, rows: Reals, near: Rows) -> Iterator[tuple[Rows, Reals, Mask]]:
    step = max(_PAIRS_AT_ONCE // max(len(near), 4), 256, min(4 * len(rows), 1024))
    for start in range(0, rows.shape[1], step):
        some = rows[:, start : start + step]
        yield near, some, ruler.of(near).within(own, some)


def _around_pivots(rows: Reals, count: int) -> list[Reals]:
    """Each row joins a near pivot, which leads its group. Any grouping would be valid."""
    steps, halves = rows - rows[:, :1], np.full(rows.shape[1], -0.5)
    rough = np.vstack([steps / np.abs(steps).max(), halves], dtype=np.float32).T
    places = np.arange(count) * len(rough) // count
    pivots = rough[places].T
    pivots[-1] = np.square(pivots[:-1]).sum(axis=0)
    parts = np.array_split(rough, len(rough) * count // _PAIRS_AT_ONCE + 1)
    cells = 2 * np.concatenate([(part @ pivots).argmax(axis=1) for part in parts]) + 1
    cells[places] = 2 * np.arange(count)
    ends = np.cumsum(np.bincount(cells // 2))[:-1]
    return np.split(rows.take(np.argsort(cells), axis=1), ends, axis=1)


def _grouped(rows: Reals) -> list[Reals]:
    """Splits the rows into up to 27 groups, by thirds of the three widest features."""
    lowest, widths = rows.min(axis=1), np.ptp(rows, axis=1)
    cells = np.zeros(rows.shape[1], np.uint8)
    for feature in np.argsort(-widths)[:3]:
        shares = (rows[feature] - lowest[feature]) / widths[feature]
        cells = 3 * cells + (2.99 * shares).astype(np.uint8)
    ends = np.unique(np.cumsum(np.bincount(cells)))
    groups = np.split(rows.take(np.argsort(cells, kind="stable"), axis=1), ends, axis=1)
    return [group for group in groups if group.size]


class GridFilter:
    """A fine grid that remembers its settled cells, for many millions of rows of a few features.

    Once its cells have been tested, it makes a pass 2.5 to 5 times as fast.
    """

    def __init__(self, some_rows: Reals) -> None:
        self.shape = (int(2e6 ** (1 / len(some_rows))),) * len(some_rows)
        self.origin = some_rows.min(axis=1, keepdims=True)
        self.side = (np.ptp(some_rows, axis=1, keepdims=True) / self.shape[0]).clip(1e-200, 1e200)
        self.is_tested, self.is_settled = np.zeros((2, math.prod(self.shape)), bool)

    def unsettled(self, ruler: Ruler, points: Reals, rows: Reals, settles: Settles) -> Reals:
        """The rows that lie in no settled cell. The outermost cells are unbounded."""
        last, cells = self.shape[0] - 1, np.zeros(rows.shape[1], np.int32)
        for values, origin, side in zip(rows, self.origin, self.side, strict=True):
            cells *= last + 1
            cells += ((values - origin) / side).clip(0, last).astype(np.int32)
        left = np.flatnonzero(~self.is_settled.take(cells))
        new = np.unique(cells[left][~self.is_tested[cells[left]]])
        places = np.array(np.unravel_index(new, self.shape))
        lower = np.where(places > 0, self.origin + (places - 0.001) * self.side, -np.inf)
        upper = np.where(places < last, self.origin + (places + 1.001) * self.side, np.inf)
        for start in range(0, len(new), 4096):
            some = slice(start, start + 4096)
            boxes = Boxes(ruler, points, lower[:, some], upper[:, some])
            self.is_settled[new[some]] = settles(np.arange(points.shape[1]), boxes)
        self.is_tested[new] = True
        return rows[:, left[~self.is_settled[cells[left]]]]

"""Which points are within reach of which rows, without looking at most of the pairs.

The box around some rows shows which points may reach one of them, and which reach all. That often
settles them, and else narrows the points.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from kcenter_core._proof.lengths import Ruler
from kcenter_core._types import Mask, Reals, Rows

_PAIRS_AT_ONCE = 1 << 16
_MOST_FEATURES = 8  # beyond these, boxes settle little
_FEW_POINTS = 64
_MARGIN = 1e-9


class Cells:
    """The answers are [point, cell]."""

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


Settles: TypeAlias = Callable[[Rows, Cells], Any]  # given the points: which cells to skip


def balls(
    ruler: Ruler, points: Reals, rows: Reals, settles: Settles, near: Rows
) -> Iterator[tuple[Rows, Reals, Mask]]:
    """Yields some points, some rows that no other point reaches, and [point, row]: within reach."""
    own, is_large = points[:, near], len(near) * rows.shape[1] > 2 * _PAIRS_AT_ONCE
    has_boxes = ruler.gauge.has_boxes and len(rows) <= _MOST_FEATURES
    if has_boxes and len(near) > _FEW_POINTS and is_large:
        groups = _grouped(rows)
        if len(groups) > 1:
            corners = (np.array([f(group, 1) for group in groups]).T for f in (np.min, np.max))
            cells = Cells(ruler.of(near), own, *corners)
            for cell in np.flatnonzero(~settles(near, cells)):
                narrowed = near[cells.may_reach[:, cell]]
                yield from balls(ruler, points, groups[cell], settles, narrowed)
            return
    step = max(_PAIRS_AT_ONCE // max(len(near), 4), 256)
    for start in range(0, rows.shape[1], step):
        some = rows[:, start : start + step]
        yield near, some, ruler.of(near).within(own, some)


def _grouped(rows: Reals) -> list[Reals]:
    """In up to 27 groups, by thirds of the widest features. Any grouping would be valid."""
    lowest, widths = rows.min(axis=1), np.ptp(rows, axis=1)
    cells = np.zeros(rows.shape[1], np.uint8)
    for feature in np.argsort(-widths)[:3]:
        cells = 3 * cells + (2.99 * ((rows[feature] - lowest[feature]) / widths[feature])).astype(
            "u1"
        )
    ends = np.unique(np.cumsum(np.bincount(cells)))
    groups = np.split(rows.take(np.argsort(cells, kind="stable"), axis=1), ends, axis=1)
    return [group for group in groups if group.size]


class Sieve:
    """A fine grid that remembers its settled cells, for millions of rows of a few features."""

    def __init__(self, some_rows: Reals) -> None:
        self.shape = (int(2e6 ** (1 / len(some_rows))),) * len(some_rows)
        self.origin = some_rows.min(axis=1, keepdims=True)
        self.side = (np.ptp(some_rows, axis=1, keepdims=True) / self.shape[0]).clip(1e-200, 1e200)
        self.is_tested, self.is_settled = np.zeros((2, math.prod(self.shape)), bool)

    def sift(self, ruler: Ruler, points: Reals, rows: Reals, settles: Settles) -> Reals:
        """The rows of the other cells. The outermost cells have no end."""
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
            boxes = Cells(ruler, points, lower[:, some], upper[:, some])
            self.is_settled[new[some]] = settles(np.arange(points.shape[1]), boxes)
        self.is_tested[new] = True
        return rows[:, left[~self.is_settled[cells[left]]]]

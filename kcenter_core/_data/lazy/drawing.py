"""Which rows of a lazy table go into its subsample.

Centres have to cover sparse regions and the rim as well as the bulk, so most of the rows are drawn
evenly by volume. A row's distance from a few random ones, the pivots, tells how sparse its place
is. The rest are drawn evenly by count, since good candidates lie in the bulk.

With many dimensions, good candidates are rare even there. The pivots are then means of clusters,
and the rows nearest to them are drawn too.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kcenter_core._data.labels import nearest_points
from kcenter_core._data.lazy.answers import Found, joined, located
from kcenter_core._problem.metrics import METRICS, Norm
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import Passes
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals, Rows

_PIVOTS, _PILOT_ROWS, _FEW_ROWS = 128, 30_000, 20
_SHARE_BY_COUNT, _SHARE_INWARD = 0.1, 0.25
_MANY_DIMENSIONS, _MOST_MEANS, _ROWS_PER_MEAN, _LLOYD_STEPS = 6, 512, 30, 3
_POWERS = 0.25, 12  # the least and the greatest


@dataclass(frozen=True)
class Chances:
    """A row's chance is `least`, and a power of its distance from the pivots."""

    least: float
    pivots: Reals | None = None
    norm: int = 0
    certain: float = np.inf  # the distance from which on a row is always drawn
    power: float = 1
    inward: Reals | None = None  # and for each pivot, the one below which it is

    def of(self, points: Reals) -> Reals | float:
        return self.least if self.pivots is None else self.at(*self.nearest(points))

    def nearest(self, points: Reals) -> tuple[Rows, Reals]:
        assert self.pivots is not None
        return _nearest(points, self.pivots, self.norm)

    def at(self, labels: Rows, distances: Reals) -> Reals:
        chances: Reals = (np.minimum(distances, self.certain) / self.certain) ** self.power
        if self.inward is not None:
            chances += distances < self.inward[labels]
        return self.least + chances


def draw(
    passes: Passes | Workers, n_rows: int, size: int, k: int, norm: int, limits: Limits
) -> Found:
    """About so many rows, in their order, by two passes; or all, if they are no more."""

    def draw_with(chances: Chances) -> Found:
        return joined(passes.map(partial(_draw_from, chances), limits))

    if n_rows <= size:
        return draw_with(Chances(1))
    pilot = draw_with(Chances(min(_PILOT_ROWS, size) / n_rows)).points
    return draw_with(_fitted(pilot, size / n_rows, k, norm))


def _fitted(pilot: Reals, share: float, k: int, norm: int) -> Chances:
    """With these chances, that share of the pilot sample would be drawn."""
    some, others = np.array_split(np.random.default_rng(0).permutation(pilot), 2)
    chances = _around_means(some, others, share, k, norm) or _around_rows(some, others, share, norm)
    if chances is None:
        return Chances(share)
    labels, near = chances.nearest(others)
    certain = float(np.quantile(near, max(1 - share, 0.5)))
    left = share if chances.inward is None else (1 - _SHARE_INWARD) * share
    while certain and replace(chances, certain=certain, inward=None).at(labels, near).mean() > left:
        certain *= 1.05 ** (1 / chances.power)
    return replace(chances, certain=certain) if certain else Chances(share)


def _around_rows(some: Reals, others: Reals, share: float, norm: int) -> Chances | None:
    pivots = some[:_PIVOTS]
    near, far = (_nearest(others, own, norm)[1] for own in (pivots, pivots[: _PIVOTS // 4]))
    if not 0 < np.median(near) < np.median(far) < np.inf:
        return None
    power = float(np.clip(np.log(4) / np.log(np.median(far) / np.median(near)), *_POWERS))
    return Chances(_SHARE_BY_COUNT * share, pivots, norm, power=power)


def _around_means(some: Reals, others: Reals, share: float, k: int, norm: int) -> Chances | None:
    """If the rows crowd at the rims of their clusters, as they do in many dimensions."""
    if some.shape[1] <= _MANY_DIMENSIONS:
        return None
    means = some[: min(max(3 * k // 2, _PIVOTS), _MOST_MEANS, len(some) // _ROWS_PER_MEAN + 1)]
    for _ in range(_LLOYD_STEPS):
        cells = _by_label(some, _nearest(some, means, norm)[0])
        means = np.array([cell.mean(axis=0, dtype=float) for cell in cells.values()])
    labels, near = _nearest(others, means, norm)
    usual = np.zeros(len(means))
    for label, own in _by_label(near, labels).items():
        usual[label] = np.median(own)
    if not 0 < usual.max() < np.inf:
        return None
    shares = (near / np.where(usual, usual, np.inf)[labels])[usual[labels] > 0]
    measured = max(_SHARE_INWARD * share, _FEW_ROWS / len(others))  # a lower one is extrapolated
    inward, tenth = np.quantile(shares, [min(measured, 0.5), 0.1])
    power = float(np.log(5) / -np.log(tenth)) if 0 < tenth < 1 else 0
    if power * (2 if norm == Norm.SQUARES else 1) < _MANY_DIMENSIONS:
        return None
    inward *= (_SHARE_INWARD * share / measured) ** (1 / power)
    power = min(power, _POWERS[1])
    return Chances(_SHARE_BY_COUNT * share, means, norm, power=power, inward=inward * usual)


def _by_label(values: Reals, labels: Rows) -> dict[int, Reals]:
    return {label: values[labels == label] for label in np.unique(labels)}


def _nearest(points: Reals, pivots: Reals, norm: int) -> tuple[Rows, Reals]:
    metric = replace(
        METRICS["sqeuclidean" if norm == Norm.SQUARES else "manhattan"], norm=Norm(norm)
    )
    labels, distances = nearest_points(points, np.ascontiguousarray(pivots), metric)
    return labels[:, 0], distances[:, 0]


def _draw_from(chances: Chances, block: Block) -> Found:
    def from_piece(piece: Block) -> Found:
        points = piece.read()
        luck = np.random.default_rng([piece.first_row, chances.pivots is None]).random(len(points))
        positions = np.flatnonzero(luck < chances.of(points))
        return located(piece.first_row + positions, points.take(positions, axis=0))

    return joined(map(from_piece, block.pieces()))

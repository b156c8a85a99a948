"""Which rows of a lazy table go into its excerpt.

Centres have to cover sparse regions and the rim as well as the bulk, so most of the rows are drawn
evenly by volume. A row's distance from a few random ones, the guides, tells how sparse its place
is. The rest are drawn evenly by count, since good candidates lie in the bulk.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kcenter_core._data.labels import nearest_centers
from kcenter_core._data.lazy.queries import Found, joined
from kcenter_core._runtime.limits import Limits
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import Passes
from kcenter_core._tables.workers import Workers
from kcenter_core._types import Reals

_GUIDES, _TRIAL_ROWS = 128, 30_000
_SHARE_BY_COUNT = 0.1
_POWERS = 0.25, 12  # the least and the greatest


@dataclass(frozen=True)
class Chances:
    """A row's chance is `least`, and a power of its distance from the guides."""

    least: float
    guides: Reals | None = None
    norm: int = 0
    certain: float = np.inf  # the distance from which on a row is always drawn
    power: float = 1

    def of(self, points: Reals) -> Reals | float:
        if self.guides is None:
            return self.least
        return self.least + _shares(_sparseness(points, self.guides, self.norm), self)


def draw(passes: Passes | Workers, n_rows: int, size: int, norm: int, limits: Limits) -> Found:
    """About so many rows, in their order, by two passes; or all, if they are no more."""

    def draw_with(chances: Chances) -> Found:
        return joined(passes.map(partial(_draw_from, chances), limits))

    if n_rows <= size:
        return draw_with(Chances(1))
    trial = draw_with(Chances(min(_TRIAL_ROWS, size) / n_rows)).points
    return draw_with(_fitted(trial, size / n_rows, norm))


def _fitted(trial: Reals, share: float, norm: int) -> Chances:
    """With these chances, that share of the trial's rows would be drawn."""
    trial = np.random.default_rng(0).permutation(trial)
    guides, others = trial[:_GUIDES], trial[_GUIDES:]
    near, far = (_sparseness(others, some, norm) for some in (guides, guides[: _GUIDES // 4]))
    if not 0 < np.median(near) < np.median(far) < np.inf:
        return Chances(share)
    power = float(np.clip(np.log(4) / np.log(np.median(far) / np.median(near)), *_POWERS))
    with_certain = partial(Chances, _SHARE_BY_COUNT * share, guides, norm, power=power)
    certain = float(np.quantile(near, max(1 - share, 0.5)))
    while _shares(near, with_certain(certain=certain)).mean() > (1 - _SHARE_BY_COUNT) * share:
        certain *= 1.05 ** (1 / power)
    return with_certain(certain=certain)


def _sparseness(points: Reals, guides: Reals, norm: int) -> Reals:
    _, distances, exponent = nearest_centers(points, guides, norm)
    return np.ldexp(distances, -2 * exponent) if exponent else distances


def _shares(sparseness: Reals, chances: Chances) -> Reals:
    shares: Reals = (np.minimum(sparseness, chances.certain) / chances.certain) ** chances.power
    return shares


def _draw_from(chances: Chances, block: Block) -> Found:
    def from_piece(piece: Block) -> Found:
        points = piece.read()
        luck = np.random.default_rng([piece.first_row, chances.guides is None]).random(len(points))
        positions = np.flatnonzero(luck < chances.of(points))
        return Found(piece.first_row + positions, points.take(positions, axis=0), np.empty(0))

    return joined(map(from_piece, block.pieces()))

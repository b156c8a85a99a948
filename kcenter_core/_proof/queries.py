"""The queries that a pass over the data asks of each block. They can be sent to a worker."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from zlib import crc32

import numpy as np

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.components import WitnessComponents
from kcenter_core._proof.lengths import Ruler, least_after, nearest_lengths
from kcenter_core._proof.range_search import Cells, GridFilter, Settles, range_search
from kcenter_core._proof.sets import Sets, SubsetFilter, distinct, maximal, packed
from kcenter_core._types import Mask, Reals, Rows

_ROWS_BEFORE_A_GRID = 1 << 20
_PAIRS_TO_JOIN = 1 << 20  # at once, since a join looks at all points
_COPIES_OF_SETS = 4  # while they are joined and sorted


@dataclass
class CheckerQuery:
    """Compares the rows of a block with `points`, which are centres or witnesses.

    For a matrix, `points` are the lengths [point, row], and a block is an index of those rows.
    """

    ruler: Ruler
    points: Reals
    allowance: Allowance
    n_seen: int = field(default=0, init=False)
    grid: GridFilter | None = field(default=None, init=False)

    def search(self, block: Any, settles: Settles) -> Iterator[tuple[Rows, Reals, Mask]]:
        """As `range_search`. A cell that `settles` has skipped is skipped in later blocks too."""
        if self.ruler.metric == "precomputed":
            lengths = np.asarray(self.points[:, block], np.float64)
            yield np.arange(len(lengths)), lengths, lengths <= self.ruler.reach
            return
        n_features, n_points = self.points.shape
        with np.errstate(all="ignore"):
            rows = self.ruler.space.by_feature(block)
            pays = self.n_seen > _ROWS_BEFORE_A_GRID and n_features <= 4 and 4 < n_points <= 500
            if pays and self.ruler.space.has_boxes and np.isfinite(rows).all():
                self.grid = grid = self.grid or GridFilter(rows)
                rows = grid.unsettled(self.ruler, self.points, rows, settles)
            for found in range_search(self.ruler, self.points, rows, settles, np.arange(n_points)):
                self.allowance.seconds_left()
                yield found
        self.n_seen += len(block)


class SkippedRows:
    """A hash table of rows, by which a block drops those that are centres."""

    def __init__(self, rows: Any) -> None:
        self.rows = rows
        self.places = {crc32(row.tobytes()): place for place, row in enumerate(rows)}

    def others_of(self, block: Any) -> Any:
        places = [self.places.get(crc32(row.tobytes()), 0) for row in block]
        return block[(block != self.rows[places]).any(axis=1)]


@dataclass
class Farthest(CheckerQuery):
    backups: int = 0
    skipped: SkippedRows | None = None

    def __call__(self, block: Any) -> float:
        """The greatest length from a row to its (1 + backups)th nearest point, or 0 if all are
        within reach. The reach grows to the greatest answer so far, from any block."""
        if self.skipped and not len(block := self.skipped.others_of(block)):
            return 0.0
        most, step = 0.0, 1 + (1 << 17) // self.points.shape[1]

        def has_enough(within: Mask) -> Any:
            return within.sum(axis=0) > self.backups if self.backups else within.any(axis=0)

        for _, rows, within in self.search(block, lambda _, cells: has_enough(cells.reaches_all)):
            beyond = rows[:, ~has_enough(within)]
            for start in range(0, beyond.shape[1], step):
                lengths = beyond[:, start : start + step]
                if self.ruler.metric != "precomputed":
                    lengths = self.ruler.between(self.points, lengths)
                most = float(np.max(least_after(lengths, self.backups), initial=most))
            if self.ruler.reach < most < 2 * self.ruler.reach:  # on a lattice, most rows may tie
                self.ruler.reach = most
        return most


@dataclass
class Nearest(CheckerQuery):
    given: Any  # the points as the data has them
    backups: int = 0

    def __call__(self, block: Any) -> Any:
        """The length from each row to its nearest point. It is 0 only if that is exact."""
        if self.ruler.metric == "precomputed":
            return least_after(self.points[:, block], self.backups).astype(np.float64)
        step = 64 + (1 << 16) // self.points.shape[1]
        space, nearest = self.ruler.space, np.empty(len(block))
        with np.errstate(all="ignore"):
            for start in range(0, len(block), step):
                self.allowance.seconds_left()
                rows = space.by_feature(block[start : start + step])
                nearest[start : start + step] = nearest_lengths(
                    space, self.points, rows, self.backups
                )
        if space.is_embedded and len(near := np.flatnonzero(~(nearest > space.error.absolute))):
            lengths = np.maximum(nearest[near], np.finfo(float).tiny)
            tables = self.given[:, None] if self.backups else [self.given]
            counts = np.sum([space.coincide(block[near], own) for own in tables], axis=0)
            nearest[near] = np.where(counts > self.backups, 0, lengths)
        return nearest


@dataclass
class GreatestLoad(CheckerQuery):
    weights: Rows
    floor: int

    def __call__(self, block: Any) -> int:
        """The most weight that a row has reached so far, or the floor."""

        def loads(near: Rows, reached: Mask) -> Any:
            return np.einsum("i,ij->j", self.weights[near], reached)

        found = self.search(block, lambda near, cells: loads(near, cells.may_reach) <= self.floor)
        for near, _, within in found:
            self.floor = max(self.floor, int(loads(near, within).max(initial=0)))
        return self.floor


@dataclass
class ComponentLoads(CheckerQuery):
    weights: Rows

    def __call__(self, block: Any) -> WitnessComponents:
        components, n_pairs = WitnessComponents(len(self.weights)), 0
        pairs = [np.zeros((2, 0), np.int64)]
        for near, _, within in self.search(block, lambda _, cells: ~cells.may_reach.any(axis=0)):
            order: Any = "F" if within.flags.f_contiguous else "C"  # which spares a copy
            places, rows = np.unravel_index(within.ravel(order).nonzero()[0], within.shape, order)
            points, (owners, loads) = near[places], np.zeros((2, within.shape[1]), np.int64)
            owners[rows] = points  # any one of each row's
            np.add.at(loads, rows, self.weights[points])
            components.add_loads(points, loads[rows])
            pairs.append(np.array([points, owners[rows]]))
            if (n_pairs := n_pairs + len(points)) > _PAIRS_TO_JOIN:
                components.join(*np.hstack(pairs))
                pairs, n_pairs = pairs[:1], 0
        components.join(*np.hstack(pairs))
        return components


@dataclass
class Signatures(CheckerQuery):
    n_points: int
    layers: int
    found: list[Sets]  # by all calls so far. It starts with an empty array, and only grows

    def __call__(self, block: Any) -> Sets:
        """Sets of points that rows reach, which include the first layers of maximal ones."""
        known = np.concatenate(self.found)

        def is_known(near: Rows, cells: Cells) -> Any:
            sets, places = distinct(packed(cells.may_reach, near, self.n_points))
            return ~np.isin(places, SubsetFilter(sets, self.allowance).remove_within(known))

        reached, size = [known[:0]], known.nbytes
        for near, _, within in self.search(block, is_known):
            reached.append(distinct(packed(within, near, self.n_points), self.layers)[0])
            size += reached[-1].nbytes
            self.allowance.require_room(_COPIES_OF_SETS * size)
        sets = distinct(np.concatenate(reached), self.layers)[0]
        if self.layers > 1:  # then a subset of a known set may still count, so none is kept
            return maximal(sets, self.allowance, self.layers)
        if len(new := SubsetFilter(sets, self.allowance).remove_within(known)):
            self.found.append(maximal(sets[new], self.allowance))
        return np.concatenate(self.found)

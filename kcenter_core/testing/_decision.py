"""Whether a node has a solution within a radius, where there are too many to try them all.

A strategy may drop the planted solution if it keeps another as good. This search tells the two
cases apart. It shares no code with the engine, and if it runs out of steps it says yes.
"""

from collections.abc import Sequence

import numpy as np

from kcenter_core._types import Mask, Reals
from kcenter_core.testing._cases import NodeCase
from kcenter_core.testing._oracle import radii_in

_MOST_STEPS = 400


def may_have_solution(node: NodeCase, table: Reals, radius: float, planted: Sequence[int]) -> bool:
    if (node.is_assigned > node.can_reach).any():
        return False
    covers = (table <= radius).T  # [candidate, sample]
    fits = node.is_candidate & ~(node.is_assigned @ ~covers.T)  # [cluster, candidate]
    if not fits.any(axis=1).all():
        return False
    moved = _matching(fits[:, planted])
    if moved and radii_in(node, np.array(planted)[[moved]], table)[0] <= radius:
        return True
    options = [
        np.unique(covers[own] & reach, axis=0)
        for own, reach in zip(fits, node.can_reach, strict=True)
    ]
    return _Backtracking(options).covers(np.ones(len(table), bool), node.instance.outliers)


def _matching(fits: Mask) -> list[int] | None:
    """A bipartite matching of clusters to planted centres, which prefers a cluster's own."""
    cluster_of: dict[int, int] = {}

    def place(cluster: int, tried: set[int]) -> bool:
        for center in sorted(np.flatnonzero(fits[cluster]).tolist(), key=lambda c: c != cluster):
            if center not in tried:
                tried.add(center)
                if center not in cluster_of or place(cluster_of[center], tried):
                    cluster_of[center] = cluster
                    return True
        return False

    is_whole = all(place(cluster, set()) for cluster in range(len(fits)))
    return sorted(cluster_of, key=cluster_of.__getitem__) if is_whole else None


class _Backtracking:
    """Clusters that have the same options are of one kind, and only their number matters."""

    def __init__(self, options: list[Mask]) -> None:
        keys = [own.tobytes() for own in options]
        kinds = dict(zip(keys, options, strict=True))
        self.sets = np.concatenate(list(kinds.values()))  # [option, sample]
        self.kind_of = np.repeat(np.arange(len(kinds)), list(map(len, kinds.values())))
        self.free = np.array([keys.count(key) for key in kinds])
        self.is_allowed, self.steps = np.ones(len(self.sets), bool), 0

    def covers(self, is_open: Mask, spare: int) -> bool:
        self.steps += 1
        live = np.flatnonzero(self.is_allowed & (self.free[self.kind_of] > 0))
        sets = self.sets[live] & is_open
        counts = sets.sum(axis=0)
        spare -= int((is_open & (counts == 0)).sum())
        is_open = counts > 0
        if spare < 0 or is_open.sum() <= spare or self.steps > _MOST_STEPS:
            return spare >= 0
        if not spare and _n_apart(sets, counts) > self.free.sum():
            return False
        sample = np.where(is_open, counts, len(sets) + 1).argmin()
        own = live[sets[:, sample]][np.argsort(-sets[sets[:, sample]].sum(axis=1), stable=True)]
        try:
            for option in own:
                self.free[self.kind_of[option]] -= 1
                is_found = self.covers(is_open & ~self.sets[option], spare)
                self.free[self.kind_of[option]] += 1
                if is_found:
                    return True
                self.is_allowed[option] = False
            return spare > 0 and self.covers(is_open, spare)
        finally:
            self.is_allowed[own] = True


def _n_apart(sets: Mask, counts: Reals) -> int:
    """A lower bound on the sets needed: a greedy count of samples of which no set has two."""
    is_left, count = counts > 0, 0
    while is_left.any():
        sample = np.where(is_left, counts, len(sets) + 1).argmin()
        is_left &= ~sets[sets[:, sample]].any(axis=0)
        count += 1
    return count

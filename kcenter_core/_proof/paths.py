"""The lengths of paths in a network, by SciPy's Dijkstra alone."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.components import WitnessComponents
from kcenter_core._proof.sets import Sets, maximal, refine
from kcenter_core._types import Reals, Rows

_LENGTHS_AT_ONCE = 1 << 22
_GROUPS = 8
_MOST_DECIMALS = 12
_COPIES_OF_SETS = 3  # while they are sorted
_BYTES_PER_PARTNER = 64  # while they are joined


class Paths:
    """Every edge leads from a centre towards a sample."""

    def __init__(
        self, edges: Any, samples: Rows, candidates: Rows, n_nodes: int | None, allowance: Allowance
    ) -> None:
        """Rounds the costs so that paths of up to `n_nodes` edges add up exactly; None keeps them.

        docs/proofs.md explains how.
        """
        costs, self.scale, self.binary_loss = edges.data, 1.0, 0.0
        if n_nodes is not None:
            total = 2 * min(costs.sum(), n_nodes * costs.max(initial=0))
            step = math.ldexp(1, max(math.frexp(total)[1] - 53, -1074))
            scales = (10.0**n for n in range(_MOST_DECIMALS + 1) if total * 10.0**n < 2**53)
            self.scale = next((s for s in scales if (np.rint(costs * s) / s == costs).all()), 1.0)
            if self.scale > 1:
                costs, self.binary_loss = np.rint(costs * self.scale), n_nodes * step
            else:
                costs = np.floor(costs / step) * step
        self.forward = csr_array((costs, edges.indices, edges.indptr), edges.shape)
        self.given = edges if self.scale == 1 and (costs != edges.data).any() else None
        self.samples, self.candidates, self.allowance = samples, candidates, allowance

    @cached_property
    def backward(self) -> Any:
        return self.forward.T.tocsr()

    def among(self, rows: Rows | None) -> "Paths":
        """The same network with only these candidates, or with all for None."""
        if rows is None:
            return self
        other = copy.copy(self)
        other.candidates = self.candidates[rows]
        return other

    def unrounded(self) -> "Paths | None":
        """The network with its costs as they were given, or None if rounding changed none."""
        if self.given is None:
            return None
        return Paths(self.given, self.samples, self.candidates, None, self.allowance)

    def from_centers(self, centers: list[int], backups: int = 0) -> Reals:
        """[rank, sample]: the lengths from its nearest centre and its backups."""
        nodes, step = self.candidates[centers], _LENGTHS_AT_ONCE // self.forward.shape[0] + 1
        if not backups:
            lengths: Reals = dijkstra(self.forward, indices=nodes, min_only=True)
            return lengths[None, self.samples] / self.scale
        lengths = np.zeros((0, len(self.samples)))
        for first in range(0, len(nodes), step):
            lines = dijkstra(self.forward, indices=nodes[first : first + step])[:, self.samples]
            lengths = np.sort(np.concatenate([lengths, lines]), axis=0)[: 1 + backups]
        return lengths / self.scale

    def greatest_load(self, samples: Rows, reaches: Reals, weights: Rows) -> int:
        loads = np.zeros(len(self.candidates), np.int64)
        for position, ball in self.balls(samples, reaches):
            loads[ball] += weights[position]
        return int(loads.max(initial=0))

    def components(self, samples: Rows, reaches: Reals, weights: Rows) -> WitnessComponents:
        owners, loads = np.full(len(self.candidates), -1), np.zeros(len(self.candidates), np.int64)
        components, partners, size = WitnessComponents(len(samples)), [owners[:0]] * len(samples), 0
        for position, ball in self.balls(samples, reaches):
            owners[ball[owners[ball] < 0]] = position  # the first sample that a candidate reaches
            loads[ball] += weights[position]
            partners[position] = np.unique(owners[ball])
            self.allowance.require_room(size := size + _BYTES_PER_PARTNER * len(partners[position]))
        counts = list(map(len, partners))
        components.join(np.arange(len(samples)).repeat(counts), np.concatenate(partners))
        components.add_loads(owners[owners >= 0], loads[owners >= 0])
        return components

    def signatures(self, samples: Rows, reaches: Reals, layers: int) -> Sets:
        """The maximal sets. Candidates that reach the same samples are a class, with one set."""
        classes, balls = np.zeros(len(self.candidates), np.int64), []
        count, size, words = 1, 0, -(-len(samples) // 64)
        for position, ball in self.balls(samples, reaches):
            count = refine(classes, ball, count)
            balls.append((position, ball.astype(np.int32)))
            self.allowance.require_room(size := size + 4 * len(ball))
        own, classes = np.unique(classes, return_inverse=True)
        self.allowance.require_room(size + _COPIES_OF_SETS * 8 * words * len(own))
        sets = np.zeros((len(own), words), np.uint64)
        for position, members in balls:
            sets[classes[members], position // 64] |= np.uint64(1 << position % 64)
        copies = np.minimum(np.bincount(classes), layers)
        return maximal(sets.repeat(copies, axis=0), self.allowance, layers)

    def balls(self, samples: Rows, reaches: Reals) -> Iterator[tuple[int, Rows]]:
        """For each position among the samples, in any order, the candidates within its reach."""
        if not len(self.candidates):
            return iter([])
        rows, positions = np.arange(len(self.candidates)), np.arange(len(samples))
        if self.scale > 1:  # the most whole units that are within the reach
            units = np.rint(reaches * self.scale)
            reaches = units - (units / self.scale > reaches)
        return self._balls(
            self.backward, (rows, self.candidates), (positions, self.samples[samples]), reaches
        )

    def _balls(
        self, edges: Any, candidates: tuple[Rows, Rows], samples: tuple[Rows, Rows], reaches: Reals
    ) -> Iterator[tuple[int, Rows]]:
        """`candidates` and `samples` are positions with their nodes. Each search costs SciPy a pass
        over all nodes, so nearby samples are grouped and searched in the subgraph they reach."""
        (rows, ends), (positions, starts) = candidates, samples
        step = _LENGTHS_AT_ONCE // edges.shape[0] + 1
        if len(starts) <= max(step, 4 * _GROUPS):
            for first in range(0, len(starts), step):
                self.allowance.seconds_left()
                own = positions[first : first + step]
                limit = max(reaches[own].max(), 0)
                lines = dijkstra(edges, indices=starts[first : first + step], limit=limit)
                for position, line in zip(own.tolist(), lines, strict=True):
                    yield position, rows[line[ends] <= reaches[position]]
            return
        seeds = starts[:: len(starts) // _GROUPS]
        nearest = dijkstra(edges, indices=seeds, min_only=True, return_predecessors=True)[2][starts]
        order = np.argsort(nearest, kind="stable")
        cuts = np.union1d(np.flatnonzero(np.diff(nearest[order])) + 1, [len(order) // 2])
        for group in np.split(order, cuts):
            self.allowance.seconds_left()
            limit = max(reaches[positions[group]].max(), 0)
            is_near = dijkstra(edges, indices=starts[group], min_only=True, limit=limit) < np.inf
            numbers, near = np.cumsum(is_near) - 1, np.flatnonzero(is_near)
            inside = rows[is_near[ends]], numbers[ends[is_near[ends]]]
            own_samples = positions[group], numbers[starts[group]]
            yield from self._balls(edges[near][:, near], inside, own_samples, reaches)

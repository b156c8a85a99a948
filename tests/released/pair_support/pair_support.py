"""A tightening rule in plain Python.

Samples that only two clusters can reach have to be covered by those two together. So a candidate
of one needs a partner in the other that covers every such sample that it misses.
"""

from itertools import combinations

import numpy as np

from kcenter_core import Option
from kcenter_core.strategy import Tightening
from kcenter_core.views import NodeView


class PairSupport(Tightening):
    """Drop a candidate that no candidate of another cluster can complete."""

    name = "pair-support"
    options = (Option("max_pairs", 100_000, "pairs of candidates to try at once", minimum=1),)

    def __init__(self, max_pairs: int) -> None:
        self.max_pairs = max_pairs

    def tighten(self, node: NodeView) -> None:
        for a, b in combinations(range(node.k), 2):
            ours, theirs = map(np.flatnonzero, node.is_candidate[[a, b]])
            if len(ours) * len(theirs) <= self.max_pairs:
                samples = ~np.delete(node.can_reach, [a, b], axis=0).any(axis=0)
                we_miss = node.distances(samples, ours) > node.cutoff
                they_miss = node.distances(samples, theirs) > node.cutoff
                both_miss = we_miss.T @ they_miss
                node.drop_candidates(a, ours[both_miss.all(axis=1)])
                node.drop_candidates(b, theirs[both_miss.all(axis=0)])

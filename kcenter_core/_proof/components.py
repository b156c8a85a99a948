"""The connected components of weighted witnesses, where a candidate joins all that it reaches.

No centre serves two components, so the bound can be rounded up for each.
"""

import math

import numpy as np

from kcenter_core._types import Rows


class WitnessComponents:
    """A union-find over the candidates that have been seen so far."""

    def __init__(self, n_points: int) -> None:
        self.roots = np.arange(n_points)  # the first point of each point's component
        self.loads = np.zeros(n_points, np.int64)  # a candidate's is kept at a point it reaches

    def join(self, some: Rows, others: Rows) -> None:
        """Unites the two points of each pair."""
        while (is_apart := self.roots[some] != self.roots[others]).any():
            some, others = self.roots[some[is_apart]], self.roots[others[is_apart]]
            np.minimum.at(self.roots, np.maximum(some, others), np.minimum(some, others))
            while not np.array_equal(earlier := self.roots[self.roots], self.roots):
                self.roots = earlier

    def add_loads(self, points: Rows, loads: Rows) -> None:
        """Records the loads of some candidates, each at one point that it reaches."""
        np.maximum.at(self.loads, points, loads)

    def merged(self, other: "WitnessComponents") -> "WitnessComponents":
        every = np.arange(len(self.roots))
        self.join(every, other.roots)
        self.add_loads(every, other.loads)
        return self

    def centers_for(self, weights: Rows) -> float:
        """A lower bound on the centres that reach all the points, whose weights are above 0."""
        totals, loads = np.zeros((2, len(weights)), np.int64)
        np.add.at(totals, self.roots, weights)
        np.maximum.at(loads, self.roots, self.loads)
        totals, loads = totals[totals > 0], loads[totals > 0]
        return sum((-(-totals // loads)).tolist()) if loads.all() else math.inf

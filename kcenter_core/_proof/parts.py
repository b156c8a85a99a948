"""Weighted points in parts, of which no candidate reaches two. Each part needs its own centres."""

import math

import numpy as np

from kcenter_core._types import Rows


class Parts:
    """What the candidates so far have shown."""

    def __init__(self, n_points: int) -> None:
        self.firsts = np.arange(n_points)  # of each point's part
        self.loads = np.zeros(n_points, np.int64)  # a part's greatest is with one of its points

    def join(self, some: Rows, others: Rows) -> None:
        """One candidate reaches both points of each pair."""
        while (is_apart := self.firsts[some] != self.firsts[others]).any():
            some, others = self.firsts[some[is_apart]], self.firsts[others[is_apart]]
            np.minimum.at(self.firsts, np.maximum(some, others), np.minimum(some, others))
            while not np.array_equal(earlier := self.firsts[self.firsts], self.firsts):
                self.firsts = earlier

    def carry(self, points: Rows, loads: Rows) -> None:
        """For some candidates, a point that each reaches, and all the weight that it does."""
        np.maximum.at(self.loads, points, loads)

    def merged(self, other: "Parts") -> "Parts":
        every = np.arange(len(self.firsts))
        self.join(every, other.firsts)
        self.carry(every, other.loads)
        return self

    def centers_for(self, weights: Rows) -> float:
        """The fewest that can reach all the points. Their weights are above 0."""
        totals, loads = np.zeros((2, len(weights)), np.int64)
        np.add.at(totals, self.firsts, weights)
        np.maximum.at(loads, self.firsts, self.loads)
        totals, loads = totals[totals > 0], loads[totals > 0]
        return sum((-(-totals // loads)).tolist()) if loads.all() else math.inf

"""The rules of replay.py as they change with the sides: backups, quotas and demand."""

from typing import Any, NamedTuple

import numpy as np

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.replay import CUT, DOMINATED, FORCED, IMPLIED, SPLIT, WEIGH, Case, require
from kcenter_core._types import Mask, Rows

_RATIO_BITS = 128  # so many tell any two ratios apart


class Terms(NamedTuple):
    """The sides of a set cover, less the fixed centres. The last group has no quota."""

    needs: Rows  # by witness
    sizes: Rows  # by witness
    groups: Rows  # by set
    least: Rows
    most: Rows


def capacity(loads: list[list[int]], least: Rows, most: Rows, budget: int) -> int | None:
    """The greatest load of a choice of sets that keeps the quotas, or None if no choice does.

    `loads` has a descending list for each group.
    """
    reserved = np.maximum(least, 0).tolist()
    if budget < sum(reserved) or most.min() < 0:
        return None
    tiers = list(zip(loads, reserved, most.tolist(), strict=True))
    others = sorted((load for own, low, high in tiers for load in own[low:high]), reverse=True)
    return sum(sum(own[:low]) for own, low, _ in tiers) + sum(others[: budget - sum(reserved)])


def outliers_weight(weights: Rows, sizes: Rows, room: int) -> int:
    """The most weight that the outliers can take away, bounded by a fractional knapsack."""
    rows, total = list(zip(weights.tolist(), sizes.tolist(), strict=True)), 0
    for weight, size in sorted(rows, key=lambda row: -(row[0] << _RATIO_BITS) // row[1]):
        total, room = total + weight * min(size, room) // size, max(room - size, 0)
    return total


class CaseWithSides(Case):
    """An open row needs so many distinct sets, and each set counts against its group's quota."""

    def __init__(
        self, covers: Mask, budget: int, outliers: int, allowance: Allowance, terms: Terms
    ) -> None:
        super().__init__(covers, budget, outliers, allowance)
        needs = terms.needs.tolist()
        self.rows = [row._replace(need=need) for row, need in zip(self.rows, needs, strict=True)]
        self.terms, self.least, self.most = terms, terms.least, terms.most
        self.has_needs = max(needs) > 1
        self.kinds = {DOMINATED, FORCED, WEIGH, SPLIT} | (set() if outliers else {IMPLIED, CUT})

    def lack(self, number: int) -> int:
        """How many sets the row needs beyond the granted ones."""
        row = self.rows[number]
        return max(row.need - int(self.granted[row.sets].sum()), 0)

    def open_rows_of(self, each: int) -> list[int]:
        left, rows = self.rows_of[each] & self.open, []
        while left:
            rows.append(left.bit_length() - 1)
            left ^= 1 << rows[-1]
        return rows

    def imply(self, operands: Rows) -> None:
        for row, by in self.paced(operands.reshape(-1, 2)):
            require(self.lack(row) <= self.lack(by), "a row is not implied")
        super().imply(operands)

    def dominate(self, operands: Rows) -> None:
        pairs, groups = operands.reshape(-1, 2), self.terms.groups
        for run in np.split(pairs, np.flatnonzero(np.diff(pairs[:, 0])) + 1):
            each, others = int(run[0, 0]), set(run[:, 1].tolist())
            need = max(map(self.lack, self.open_rows_of(each)), default=0) if self.has_needs else 1
            is_alike = (groups[run[:, 1]] == groups[each]).all()
            require(is_alike and len(others) >= need, "a set is not dominated")
            super().dominate(run)

    def force(self, operands: Rows) -> None:
        for row in self.paced(operands):
            sets = self.rows[row].sets[self.live[self.rows[row].sets]]
            is_sure = self.open >> row & 1 and not (self.outliers and row < self.n_witnesses)
            require(is_sure and len(sets) == self.lack(row), "a set is not forced")
            self.live[sets], self.granted[sets] = False, True
            for each in sets.tolist():
                for own in self.open_rows_of(each):
                    self.open ^= (not self.has_needs or not self.lack(own)) << own
            taken = np.bincount(self.terms.groups[sets], minlength=len(self.most))
            self.least, self.most = self.least - taken, self.most - taken
            self.budget -= len(sets)

    def weigh(self, operands: Rows) -> bool:
        numbers, weights = self.merged(operands)
        loads, total = self.added(numbers, weights)
        if self.outliers:
            own = numbers[numbers < self.n_witnesses]
            lacks = np.array([self.lack(row) for row in self.paced(own)], np.int64)
            total -= outliers_weight(
                weights[: len(own)] * lacks, self.terms.sizes[own], self.outliers
            )
        members = [self.terms.groups == group for group in range(len(self.most))]
        ranked: Any = [np.sort(loads[own])[::-1][: max(self.budget, 0)].tolist() for own in members]
        most = capacity(ranked, self.least, self.most, self.budget)
        if most is None or total > most:
            return True
        for group, own in enumerate(members):
            self.allowance.seconds_left()
            one = np.arange(len(members)) == group
            rest = capacity(ranked, self.least - one, self.most - one, self.budget - 1)
            self.live[own] &= rest is not None and loads[own] >= total - rest
        return False

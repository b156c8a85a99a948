"""Replay the steps by which no K sets cover the witnesses, in integers. See docs/proofs.md.

A *case* claims that at most `budget` of the `live` sets cover the `open` rows. Every step keeps
two things true: if the first case holds, so does the case in hand or one that waits; and any live
sets that cover the open rows satisfy all the rows, together with the `granted` sets.

With outliers, so many of the witnesses' rows may fail. Only `weigh` and `split` allow for that.

Python's integers serve as bit sets.
"""

import copy
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._types import Mask, Rows

IMPLIED, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART = range(1, 8)
_MOST_WEIGHT, _MOST_NEED = 1 << 42, 1 << 20  # so that no sum overflows


class Flaw(Exception):
    """Why a certificate proves nothing."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Flaw(complaint)


class Row(NamedTuple):
    """The factors of the chosen sets sum to at least `need`."""

    sets: Rows
    factors: Rows
    need: int
    members: int  # the same sets, as bits


class Case:
    def __init__(self, covers: Mask, budget: int, outliers: int) -> None:
        """`covers` is [set, witness]."""
        self.rows = [_plain_row(line) for line in np.ascontiguousarray(covers.T)]
        self.rows_of = [_bits(line) for line in covers]
        self.open = (1 << len(self.rows)) - 1
        self.live, self.granted = np.ones(len(covers), bool), np.zeros(len(covers), bool)
        self.budget, self.outliers, self.n_witnesses = budget, outliers, len(self.rows)

    def fork(self) -> "Case":
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def grant(self, sets: Iterable[int]) -> None:
        for each in sets:
            if self.live[each]:
                self.live[each], self.granted[each] = False, True
                self.open &= ~self.rows_of[each]

    def imply(self, operands: Rows) -> None:
        live = _bits(self.live)
        for row, by in operands.reshape(-1, 2).tolist():
            is_implied = not self.rows[by].members & live & ~self.rows[row].members
            require(is_implied and row != by and self.open >> by & 1, "a row is not implied")
            self.open &= ~(1 << row)

    def dominate(self, operands: Rows) -> None:
        for each, by in operands.reshape(-1, 2).tolist():
            self.live[each] = False
            covered = self.rows_of[by] if self.live[by] else 0
            require(not self.rows_of[each] & self.open & ~covered, "a set is not dominated")

    def force(self, operands: Rows) -> None:
        for row in operands.tolist():
            sets = self.rows[row].sets[self.live[self.rows[row].sets]]
            require(len(sets) == 1 and self.open >> row & 1, "a set is not forced")
            self.grant(sets)
            self.budget -= 1

    def added(self, operands: Rows) -> tuple[Rows, int]:
        """A weighted sum of rows: each live set's factor, and the need that is left."""
        numbers, weights = operands.reshape(-1, 2).T
        require(weights.sum() < _MOST_WEIGHT, "the weights are too large")
        loads = np.zeros(len(self.live), np.int64)
        if not len(numbers):
            return loads, 0
        sets, factors, needs, _ = zip(*(self.rows[row] for row in numbers.tolist()), strict=True)
        owners = np.repeat(np.arange(len(sets)), list(map(len, sets)))
        flat_sets, flat_factors, left = (
            np.concatenate(sets),
            np.concatenate(factors),
            np.array(needs),
        )
        is_granted = self.granted[flat_sets]
        np.subtract.at(left, owners[is_granted], flat_factors[is_granted])
        left = np.maximum(left, 0)
        np.add.at(loads, flat_sets, weights[owners] * np.minimum(flat_factors, left[owners]))
        return loads * self.live, int(weights @ left)

    def cut(self, operands: Rows) -> None:
        divisor, (loads, total) = int(operands[0]), self.added(operands[1:])
        require(total < _MOST_NEED * divisor, "a cut's divisor is too small")
        sets = np.flatnonzero(loads)
        self.rows.append(Row(sets, -(-loads[sets] // divisor), -(-total // divisor), 0))

    def weigh(self, operands: Rows) -> bool:
        """Returns whether the case is refuted."""
        loads, total = self.added(operands)
        if self.outliers:
            numbers, weights = operands.reshape(-1, 2).T
            by_row = np.zeros(len(self.rows), np.int64)
            np.add.at(by_row, numbers, weights)
            total -= int(np.sort(by_row[: self.n_witnesses])[-self.outliers :].sum())
        heaviest = max(int(loads.max()), 1)
        self.live &= loads >= total - (self.budget - 1) * heaviest
        return total > self.budget * heaviest

    def split(self, sets: Rows) -> "Case":
        """Returns the case in which none of them is chosen. In this one, one is."""
        without, is_member = self.fork(), np.zeros(len(self.live), bool)
        without.live[sets], is_member[sets] = False, True
        for each in sets.tolist():
            self.rows_of[each] |= 1 << len(self.rows)
        self.open |= 1 << len(self.rows)
        self.rows.append(_plain_row(is_member))
        return without

    def part(self, operands: Rows) -> "Case":
        """Returns the case that fewer of these sets will do. This one gets all, at that price."""
        price, sets, fewer = int(operands[0]), operands[1:], self.fork()
        fewer.grant(np.setdiff1d(np.flatnonzero(self.live), sets).tolist())
        fewer.budget = price - 1
        self.grant(sets.tolist())
        self.budget -= price
        return fewer


def replay(
    covers: Mask, k: int, steps: Any, report: Callable[[float], object], outliers: int = 0
) -> None:
    """Raises `Flaw` unless the steps show that no `k` sets cover all. It reports its share done."""
    require(steps.min(initial=0) >= 0, "a step has a negative number")
    cases, at = [Case(covers, k, outliers)], 0
    while cases:
        report(at / max(len(steps), 1))
        require(at + 2 <= len(steps), "a case is left open")
        kind, size = steps[at : at + 2].tolist()
        case, operands = cases[-1], steps[at + 2 : at + 2 + size].astype(np.int64)
        require(len(operands) == size, "the last step is cut short")
        require(not outliers or kind in (WEIGH, SPLIT), "a step does not hold with outliers")
        at += 2 + size
        try:
            if kind == WEIGH:
                if case.weigh(operands):
                    cases.pop()
            elif kind in (SPLIT, PART):
                cases.append(case.split(operands) if kind == SPLIT else case.part(operands))
            else:
                rules = {IMPLIED: case.imply, DOMINATED: case.dominate, FORCED: case.force}
                (rules | {CUT: case.cut})[kind](operands)
        except (IndexError, KeyError, ValueError):
            raise Flaw("a step is of no known form, or names what does not exist") from None
    require(at == len(steps), "steps are left over")


def _bits(mask: Any) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _plain_row(is_member: Mask) -> Row:
    sets = np.flatnonzero(is_member)
    return Row(sets, np.ones(len(sets), np.int64), 1, _bits(is_member))

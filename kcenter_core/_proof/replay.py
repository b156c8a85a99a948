"""Replay the steps by which no K sets cover the witnesses, in integers. See docs/proofs.md.

A *case* is a node of the branch and cut. It claims that at most `budget` of the `live` sets cover
the `open` rows. Every step keeps two things true. If the first case holds, so does one on the
stack. And any live sets that cover the open rows satisfy all rows, with the `granted` sets.

With outliers, so many of the witnesses' rows may fail. Only `weigh` and `split` allow for that.
`sides.py` has the case with backups, quotas or demand.

Python's integers serve as bit sets.
"""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from kcenter_core._proof.allowance import Allowance, Doubt
from kcenter_core._types import Mask, Rows

IMPLIED, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART = range(1, 8)
_MOST_WEIGHT, _MOST_NEED = 1 << 42, 1 << 20  # so that no sum overflows
MOST_DEPTH = 10_000  # of cases that wait
_FACTORS_AT_ONCE = 1 << 18
# Bytes, with the temporaries that each needs.
_PER_OPERAND, _PER_ROW, _PER_SET = 48, 600, 100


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
    """Each step is a method. `held` bounds the bytes of this case and of all that wait."""

    def __init__(self, covers: Mask, budget: int, outliers: int, allowance: Allowance) -> None:
        """`covers` is [set, witness]."""
        self.allowance, self.held = allowance, 0
        self.budget, self.outliers, self.n_witnesses = budget, outliers, covers.shape[1]
        self.kinds = {WEIGH, SPLIT} if outliers else None  # the allowed steps; None allows all
        self.hold(size_of(*covers.shape) + 8 * np.count_nonzero(covers))
        self.rows = [
            _plain_row(covers[:, i].copy()) for i in self.paced(np.arange(covers.shape[1]))
        ]
        self.rows_of = [_bits(covers[i]) for i in self.paced(np.arange(len(covers)))]
        self.open = (1 << len(self.rows)) - 1
        self.live, self.granted = np.ones(len(covers), bool), np.zeros(len(covers), bool)

    def hold(self, n_bytes: Any) -> None:
        self.held += int(n_bytes)
        self.allowance.require_room(self.held)

    def paced(self, operands: Any) -> Iterator[Any]:
        """Yields the operands as Python's values, and checks the time limit as it goes."""
        for start in range(0, len(operands), 64):
            self.allowance.seconds_left()
            yield from operands[start : start + 64].tolist()

    def fork(self) -> "Case":
        other = copy.copy(self)
        other.hold(10 * (len(self.rows) + len(self.live)) + _PER_ROW)
        for name in ("rows", "rows_of", "live", "granted"):
            setattr(other, name, getattr(self, name).copy())
        return other

    def grant(self, sets: Rows) -> None:
        for each in self.paced(sets):
            if self.live[each]:
                self.live[each], self.granted[each] = False, True
                self.open &= ~self.rows_of[each]

    def imply(self, operands: Rows) -> None:
        live = _bits(self.live)
        for row, by in self.paced(operands.reshape(-1, 2)):
            is_implied = not self.rows[by].members & live & ~self.rows[row].members
            require(is_implied and row != by and self.open >> by & 1, "a row is not implied")
            self.open &= ~(1 << row)

    def dominate(self, operands: Rows) -> None:
        for each, by in self.paced(operands.reshape(-1, 2)):
            self.live[each] = False
            covered = self.rows_of[by] if self.live[by] else 0
            require(not self.rows_of[each] & self.open & ~covered, "a set is not dominated")

    def force(self, operands: Rows) -> None:
        for row in self.paced(operands):
            sets = self.rows[row].sets[self.live[self.rows[row].sets]]
            require(len(sets) == 1 and self.open >> row & 1, "a set is not forced")
            self.grant(sets)
            self.budget -= 1

    def merged(self, operands: Rows) -> tuple[Rows, Rows]:
        """The rows of a sum, once each and ascending, and their weights."""
        numbers, weights = operands.reshape(-1, 2).T
        require(weights.sum(dtype=float) < _MOST_WEIGHT, "the weights are too large")
        distinct, places = np.unique(numbers, return_inverse=True)
        return distinct, np.bincount(places, weights).astype(np.int64)  # exact, below 2^53

    def added(self, numbers: Rows, weights: Rows) -> tuple[Rows, int]:
        """A weighted sum of rows: each live set's factor, and the need that is left."""
        loads, total = np.zeros(len(self.live), np.int64), 0
        step = _FACTORS_AT_ONCE // len(self.live) + 1
        for start in range(0, len(numbers), step):
            self.allowance.seconds_left()
            rows = (self.rows[row] for row in numbers[start : start + step].tolist())
            sets, factors, needs, _ = zip(*rows, strict=True)
            owners = np.repeat(np.arange(len(sets)), list(map(len, sets)))
            flat_sets, flat_factors = np.concatenate(sets), np.concatenate(factors)
            left, is_granted = np.array(needs), self.granted[flat_sets]
            np.subtract.at(left, owners[is_granted], flat_factors[is_granted])
            left, own = np.maximum(left, 0), weights[start : start + step]
            np.add.at(loads, flat_sets, own[owners] * np.minimum(flat_factors, left[owners]))
            total += int(own @ left)
        return loads * self.live, total

    def cut(self, operands: Rows) -> None:
        divisor, (loads, total) = int(operands[0]), self.added(*self.merged(operands[1:]))
        require(total < _MOST_NEED * divisor, "a cut's divisor is too small")
        sets = np.flatnonzero(loads)
        self.hold(16 * len(sets) + _PER_ROW)
        self.rows.append(Row(sets, -(-loads[sets] // divisor), -(-total // divisor), 0))

    def weigh(self, operands: Rows) -> bool:
        """Returns whether the case is refuted."""
        numbers, weights = self.merged(operands)
        loads, total = self.added(numbers, weights)
        if self.outliers:
            total -= int(np.sort(weights[numbers < self.n_witnesses])[-self.outliers :].sum())
        heaviest = max(int(loads.max()), 1)
        self.live &= loads >= total - (self.budget - 1) * heaviest
        return total > self.budget * heaviest

    def split(self, sets: Rows) -> "Case":
        """Branches in two. The returned case has none of these sets, and this one at least one."""
        self.hold(len(sets) * (len(self.rows) // 7 + 48) + len(self.live) // 7 + _PER_ROW)
        without, is_member = self.fork(), np.zeros(len(self.live), bool)
        without.live[sets], is_member[sets] = False, True
        for each in self.paced(sets):
            self.rows_of[each] |= 1 << len(self.rows)
        self.open |= 1 << len(self.rows)
        self.rows.append(_plain_row(is_member))
        return without

    def part(self, operands: Rows) -> "Case":
        """The returned case claims that fewer of these sets than their price will do.

        This case is granted all of them, and pays the price.
        """
        price, sets, fewer = int(operands[0]), operands[1:], self.fork()
        fewer.grant(np.setdiff1d(np.flatnonzero(self.live), sets))
        fewer.budget = price - 1
        self.grant(sets)
        self.budget -= price
        return fewer


def size_of(n_sets: int, n_witnesses: int) -> int:
    """The bytes of a first case, without its rows' lists of sets."""
    return n_sets * (_PER_SET + n_witnesses * 3 // 2) + n_witnesses * _PER_ROW


def replay(
    covers: Mask,
    k: int,
    steps: Any,
    report: Callable[[float], object],
    outliers: int = 0,
    allowance: Allowance | None = None,
    first_case: Callable[[Mask, int, int, Allowance], Case] = Case,
) -> None:
    """Raises `Flaw` unless the steps show that no `k` sets cover all. Reports its progress."""
    require(steps.min(initial=0) >= 0, "a step has a negative number")
    allowance = allowance or Allowance()
    cases, at = [first_case(covers, k, outliers, allowance)], 0
    cases[0].hold(steps.nbytes)
    while cases:
        if len(cases) > MOST_DEPTH:
            raise Doubt(f"the certificate's cases are nested more than {MOST_DEPTH:,} deep")
        allowance.seconds_left()
        report(at / max(len(steps), 1))
        require(at + 2 <= len(steps), "a case is left open")
        kind, size = steps[at : at + 2].tolist()
        require(at + 2 + size <= len(steps), "the last step is cut short")
        allowance.require_room(cases[-1].held + _PER_OPERAND * size)
        case, operands = cases[-1], steps[at + 2 : at + 2 + size].astype(np.int64)
        if case.kinds and kind not in case.kinds:
            raise Flaw(
                f"a step does not hold with {'outliers' if outliers else 'these conditions'}"
            )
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
    return Row(sets, np.broadcast_to(np.int64(1), len(sets)), 1, _bits(is_member))

"""The question behind a bound with backups, quotas or demand. The data is in memory."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from kcenter_core._proof.bound import BoundCheck, Data
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.replay import replay, require
from kcenter_core._proof.sets import Sets, distinct, maximal, unpacked
from kcenter_core._proof.sides import CaseWithSides, Terms, capacity, spared
from kcenter_core._proof.surveys import GreatestLoad, Layers, Signatures
from kcenter_core._types import Rows

T = TypeVar("T")
_VALUES_AT_ONCE = 1 << 20


class BoundCheckWithSides(BoundCheck):
    def __init__(self, claims: Claims, data: Data, is_lenient: bool = False) -> None:
        super().__init__(claims, data, is_lenient)
        self.sets_and_groups: dict[bytes, tuple[Sets, Rows]] = {}
        if demand := data.demand:
            left = min(claims.lower_bound, demand.value_of(demand.total))
            self.outliers = demand.units_in(left) - 1

    @cached_property
    def groups(self) -> Rows:
        grouping = self.data.grouping
        return grouping.groups if grouping else np.zeros(self.claims.n_choices, np.int64)

    @cached_property
    def quotas(self) -> tuple[Rows, Rows]:
        """The least and the most of each group, beyond its fixed centres."""
        grouping = self.data.grouping
        least, most = (grouping.least, grouping.most) if grouping else ([], [])
        fixed = self.groups[self.claims.centers[: self.claims.n_fixed]]
        taken = np.bincount(fixed, minlength=len(most) + 1)
        return np.maximum([*least, 0] - taken, 0), [*most, len(self.groups)] - taken

    @cached_property
    def members(self) -> list[Rows]:
        """Of each group, the candidates that may yet be chosen."""
        groups = self.groups.copy()
        groups[self.claims.centers[: self.claims.n_fixed]] = -1
        return [
            np.flatnonzero((groups == group) & (most > 0))
            for group, most in enumerate(self.quotas[1])
        ]

    @cached_property
    def sizes(self) -> Rows:
        """With demand, the first of the witnesses that are in the same sets has that of all."""
        every, sizes = np.flatnonzero(self.needs > 0), np.zeros(len(self.needs), np.int64)
        if not (self.data.demand and len(every)):
            return sizes + (self.needs > 0)
        kinds, count = np.zeros(len(every), np.int64), 1
        for words in self._sets_of(every)[0]:
            members = np.flatnonzero(unpacked(words[None], len(every)))
            own, places = np.unique(kinds[members], return_inverse=True)
            kinds[members], count = count + places, count + len(own)
        _, firsts, places = np.unique(kinds, return_index=True, return_inverse=True)
        units = self.data.demand.units[self.claims.witnesses][every]
        np.add.at(sizes, every[firsts[places]], units)
        return sizes

    @cached_property
    def unserved(self) -> Rows:
        return np.flatnonzero(self.sizes)

    @property
    def is_trivial(self) -> bool:
        return super().is_trivial or (self.is_cover and self.k < self.quotas[0].sum())

    @property
    def is_slack(self) -> bool:
        return bool(self.sizes.sum() <= self.outliers)

    def question(self, witnesses: Rows) -> tuple[Sets, Terms]:
        sets, groups = self._sets_of(witnesses)
        return sets, Terms(self.needs[witnesses], self.sizes[witnesses], groups, *self.quotas)

    def _sets_of(self, witnesses: Rows) -> tuple[Sets, Rows]:
        """A group's sets are its maximal ones, and a further layer for each backup."""
        if (key := witnesses.tobytes()) not in self.sets_and_groups:
            layers = [self._layers(witnesses, rows) for rows in self.members]
            groups = np.arange(len(layers)).repeat(list(map(len, layers)))
            self.sets_and_groups[key] = np.concatenate(layers), groups
        return self.sets_and_groups[key]

    def _require_steps(self, evidence: Evidence) -> None:
        sets, groups, witnesses = evidence.sets, evidence.groups, evidence.witnesses
        require(groups is not None, "it is of a problem without backups, quotas or demand")
        assert sets is not None
        assert groups is not None
        require(0 <= groups.min() <= groups.max() < len(self.members), "its groups are damaged")
        covers, (ours, terms) = self.covers(sets, len(witnesses)), self.question(witnesses)
        has_all = _counted(ours, terms.groups) <= _counted(sets, groups)
        require(has_all, "its sets lack one that a candidate covers")
        case = partial(CaseWithSides, terms=terms._replace(groups=groups.astype(np.int64)))
        replay(
            covers, self.k, evidence.steps, self._report, self.outliers, self.data.allowance, case
        )

    def _require_packing(self, witnesses: Rows, weights: Rows) -> None:
        needs = self.needs[witnesses]
        require(int(needs.max()) * sum(weights.tolist()) < 1 << 63, "the weights are too large")
        total = int(weights @ needs)
        if self.outliers:
            total -= spared(weights * needs, self.sizes[witnesses], self.outliers)
        loads = [[self._load_in(rows, witnesses, weights)] * self.k for rows in self.members]
        most = capacity(loads, *self.quotas, self.k)
        require(most is None or total > most, "the candidates cover too much of its weight")

    def _load_in(self, rows: Rows, witnesses: Rows, weights: Rows) -> int:
        if not len(rows) or not self.k:
            return 0
        if self.data.paths:
            return self.data.paths.among(rows).greatest_load(*self._on_paths(witnesses), weights)
        survey = GreatestLoad(*self._of_survey(witnesses), weights, 0)
        return int(max(self._scan(rows, survey)))

    def _layers(self, witnesses: Rows, rows: Rows) -> Sets:
        none, count = np.zeros((0, -(-len(witnesses) // 64)), np.uint64), 1 + self.claims.backups
        if not len(rows):
            return none
        if self.data.paths:
            return self.data.paths.among(rows).signatures(*self._on_paths(witnesses), count)
        survey: Any = Signatures(*self._of_survey(witnesses), len(witnesses), [none])
        if count > 1:
            survey = Layers(*self._of_survey(witnesses), len(witnesses), count)
        sets = distinct(np.concatenate(list(self._scan(rows, survey))), count)[0]
        return maximal(sets, self.data.allowance, count)

    def _scan(self, rows: Rows, survey: Callable[[Any], T]) -> Iterator[T]:
        for piece in np.array_split(rows, len(rows) * self.rows.shape[1] // _VALUES_AT_ONCE + 1):
            if len(piece):
                yield survey(piece if self.is_matrix else self.data.candidates[piece])


def _counted(sets: Sets, groups: Any) -> Counter[tuple[bytes, int]]:
    return Counter(zip(map(np.ndarray.tobytes, sets), groups.tolist(), strict=True))

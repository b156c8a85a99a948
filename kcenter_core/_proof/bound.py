"""The check of a lower bound: no K candidates may cover the witnesses within a smaller radius.

For a cover, one centre fewer than the bound may not cover them within the radius. For the most
demand, K may not cover more than the bound, and every sample with demand is a witness.

A problem without backups, quotas or demand has one group, and each witness has a need and a size
of 1. Only its data may be on disk.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial, reduce
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.components import WitnessComponents
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.lengths import MetricSpace, Ruler
from kcenter_core._proof.queries import ComponentLoads, GreatestLoad, Signatures
from kcenter_core._proof.replay import Case, replay, require, size_of
from kcenter_core._proof.rounding import unweighted
from kcenter_core._proof.sets import (
    Sets,
    SubsetFilter,
    distinct,
    maximal,
    no_sets,
    refine,
    unpacked,
)
from kcenter_core._proof.sides import CaseWithSides, Terms, capacity, outliers_weight
from kcenter_core._types import Mask, Reals, Rows

if TYPE_CHECKING:
    from kcenter_core._proof.paths import Paths

T = TypeVar("T")
_VALUES_AT_ONCE = 1 << 20


class Data(Protocol):
    """What the checker is given. A table needs only a shape and chosen rows, so it may stream."""

    samples: Any
    candidates: Any
    weights: Reals | None
    grouping: Any  # as the statement has it, or None
    demand: Any  # likewise
    allowance: Allowance
    paths: "Paths | None"  # for a network, whose table has only a shape

    @property
    def space(self) -> MetricSpace: ...

    def scan(self, table: Any, query: Callable[[Any], T]) -> Iterator[T]:
        """Yields the query's answer for each block of the table."""

    def report(self, activity: str) -> None: ...


class BoundCheck:
    """A strict check rounds against the claim, so it can confirm the bound. A lenient check rounds
    in the claim's favour, so it can show the bound to be false."""

    def __init__(self, claims: Claims, data: Data, is_lenient: bool = False) -> None:
        self.claims, self.data, self.is_lenient = claims, data, is_lenient
        self.is_cover, self.fixed = claims.is_cover, claims.centers[: claims.n_fixed]
        self.k = (int(claims.lower_bound) - 1 if self.is_cover else claims.k) - claims.n_fixed
        self.grouping = data.grouping if claims.has_sides else None
        self.outliers = len(claims.outliers)
        if demand := data.demand:
            uncovered = min(claims.lower_bound, demand.value_of(demand.total))
            self.outliers = demand.units_in(uncovered) - 1
        self._found: dict[bytes, tuple[Sets, Rows]] = {}

    @property
    def is_trivial(self) -> bool:
        if not self.is_cover:
            return self.claims.lower_bound <= 0
        return bool(self.claims.lower_bound <= 1 or self.k < self.quotas[0].sum())

    @property
    def is_slack(self) -> bool:
        """Whether all the unserved witnesses can be outliers."""
        return bool(self.sizes.sum() <= self.outliers)

    @property
    def allows_parts(self) -> bool:
        return not (self.outliers or self.claims.has_sides)

    @cached_property
    def reaches(self) -> tuple[Any, Any]:
        """The length within which a witness is covered, when strict and when lenient.

        With weights, each is a column with a length for each witness.
        """
        claims, space, weights = self.claims, self.data.space, self.data.weights
        own = 1.0 if weights is None else weights[claims.witnesses or [], None]
        if claims.within is None:
            band = space.band(claims.lower_bound, own)
            return band.sure_least, band.least
        if space.is_exact:
            return (unweighted(claims.within, own),) * 2
        band = space.band(claims.within, own)
        return band.most, band.least

    @cached_property
    def ruler(self) -> Ruler:
        return Ruler(self.data.space, self.reaches[self.is_lenient])

    @cached_property
    def rows(self) -> Any:
        return self.data.samples[self.claims.witnesses]

    @cached_property
    def groups(self) -> Rows:
        """The group of each candidate. The last group has those without a quota."""
        return self.grouping.groups if self.grouping else np.broadcast_to(0, self.claims.n_choices)

    @cached_property
    def quotas(self) -> tuple[Rows, Rows]:
        """The least and the most centres of each group, beyond its fixed ones."""
        least, most = (self.grouping.least, self.grouping.most) if self.grouping else ([], [])
        taken = np.bincount(self.groups[self.fixed], minlength=len(most) + 1)
        return np.maximum([*least, 0] - taken, 0), [*most, len(self.groups)] - taken

    @cached_property
    def members(self) -> list[Rows | None]:
        """For each group, the candidates that may still be chosen. None stands for all of them."""
        if not self.claims.has_sides:
            return [None]
        groups = self.groups.copy()
        groups[self.fixed] = -1
        return [np.flatnonzero((groups == i) & (most > 0)) for i, most in enumerate(self.quotas[1])]

    @cached_property
    def needs(self) -> Rows:
        """How many centres each witness needs beside the fixed ones; none if it has no weight."""
        reach = np.broadcast_to(np.ravel(self.ruler.reach), len(self.claims.witnesses or []))
        needs, space = (1 + self.claims.backups) * (reach < np.inf), self.data.space
        if not self.fixed or not len(needs):
            return needs
        if self.data.paths:
            lines: Any = self.data.paths.from_centers(self.fixed, self.claims.backups)
            lines = lines[:, self.claims.witnesses]
        elif self.claims.is_matrix:
            lines = self.rows[:, self.fixed].T.astype(float)
        else:
            rows, centers = map(space.by_feature, (self.rows, self.data.candidates[self.fixed]))
            lines = (self.ruler.between(rows, center[:, None])[:, 0] for center in centers.T)
        for lengths in lines:
            self.data.allowance.seconds_left()
            needs -= ~(lengths > reach)
        return needs

    @cached_property
    def sizes(self) -> Rows:
        """How many outliers each witness counts for: 0 if it needs no centre, and else 1.

        With demand, witnesses that are in the same sets are merged: the first has all their demand.
        """
        needy, sizes = np.flatnonzero(self.needs > 0), np.zeros(len(self.needs), np.int64)
        if not (self.data.demand and len(needy)):
            return sizes + (self.needs > 0)
        classes, count = np.zeros(len(needy), np.int64), 1
        for words in self.signatures(needy):
            count = refine(classes, np.flatnonzero(unpacked(words[None], len(needy))), count)
        _, firsts, places = np.unique(classes, return_index=True, return_inverse=True)
        units = self.data.demand.units[self.claims.witnesses][needy]
        np.add.at(sizes, needy[firsts[places]], units)
        return sizes

    @cached_property
    def unserved(self) -> Rows:
        """The positions of the witnesses that a certificate may use."""
        return np.flatnonzero(self.sizes)

    def signatures(self, witnesses: Rows) -> Sets:
        return self._sets_and_groups(witnesses)[0]

    def question(self, witnesses: Rows) -> tuple[Sets, Terms | None]:
        """The set cover of these witnesses: its sets, and its `Terms` if there are sides."""
        sets, groups = self._sets_and_groups(witnesses)
        terms = Terms(self.needs[witnesses], self.sizes[witnesses], groups, *self.quotas)
        return sets, terms if self.claims.has_sides else None

    def covers(self, sets: Sets, n_witnesses: int) -> Mask:
        self.data.allowance.require_room(size_of(len(sets), n_witnesses))
        return unpacked(sets, n_witnesses)

    def require_proof(self, evidence: Evidence) -> None:
        """Raises `Flaw` unless the certificate proves the bound."""
        evidence.require_form(len(self.claims.witnesses or []), self.claims.n_choices)
        witnesses = evidence.witnesses
        require(np.isin(witnesses, self.unserved).all(), "a fixed centre covers a witness")
        require(not self.outliers or len(set(witnesses)) == len(witnesses), "a witness repeats")
        if evidence.weights is None:
            self._require_steps(evidence)
        elif evidence.by_parts:
            self._require_packing_by_components(witnesses, evidence.weights)
        else:
            self._require_packing(witnesses, evidence.weights)

    def _require_packing(self, witnesses: Rows, weights: Rows) -> None:
        """The dual weights have to sum to more than K candidates can reach."""
        needs = self.needs[witnesses]
        require(int(needs.max()) * sum(weights.tolist()) < 1 << 63, "the weights are too large")
        total = int(weights @ needs)
        if self.outliers:
            total -= outliers_weight(weights * needs, self.sizes[witnesses], self.outliers)
        loads_of = partial(self._loads, witnesses, weights)
        if self.grouping:
            loads = [[max(loads_of(rows, 0), default=0)] * self.k for rows in self.members]
            most = capacity(loads, *self.quotas, self.k)
            require(most is None or total > most, "the candidates cover too much of its weight")
            return
        require(total, "its weights are all 0" + ", but for the outliers'" * bool(self.outliers))
        allowed = (total - 1) // max(self.k, 1)
        is_light = all(load <= allowed for load in loads_of(self.members[0], allowed))
        require(is_light, "a candidate covers too much of its weight")

    def _require_packing_by_components(self, witnesses: Rows, weights: Rows) -> None:
        require(self.allows_parts, "parts do not count with outliers, backups, quotas or demand")
        require(weights.any(), "its weights are all 0")
        witnesses, weights = witnesses[weights > 0], weights[weights > 0]
        if self.data.paths:
            components = self.data.paths.components(*self._on_paths(witnesses), weights)
        else:
            query = ComponentLoads(*self._on_table(witnesses), weights)
            components = reduce(WitnessComponents.merged, self._scan(None, query))
        require(components.centers_for(weights) > self.k, "its parts need too few centres")

    def _require_steps(self, evidence: Evidence) -> None:
        """The certificate's sets have to be as good as the data's, and its steps to refute them."""
        witnesses, sets = evidence.witnesses, evidence.sets
        groups: Any = evidence.groups
        assert sets is not None
        if self.claims.has_sides:
            require(groups is not None, "it is of a problem without backups, quotas or demand")
            require(0 <= groups.min() <= groups.max() < len(self.members), "its groups are damaged")
        covers, (ours, terms) = self.covers(sets, len(witnesses)), self.question(witnesses)
        allowance = self.data.allowance
        first_case: Callable[..., Case] = Case
        if terms is None:
            outside = SubsetFilter(ours, allowance).remove_within(sets)
            require(not len(outside), "a candidate covers more than any of its sets")
        else:
            has_all = _counted(ours, terms.groups) <= _counted(sets, groups)
            require(has_all, "its sets lack one that a candidate covers")
            first_case = partial(CaseWithSides, terms=terms._replace(groups=groups.astype(int)))
        replay(covers, self.k, evidence.steps, self._report, self.outliers, allowance, first_case)

    def _sets_and_groups(self, witnesses: Rows) -> tuple[Sets, Rows]:
        if (key := witnesses.tobytes()) not in self._found:
            by_group = [self._sets_of(rows, witnesses) for rows in self.members]
            groups = np.arange(len(by_group)).repeat(list(map(len, by_group)))
            self._found[key] = np.concatenate(by_group), groups
        return self._found[key]

    def _sets_of(self, rows: Rows | None, witnesses: Rows) -> Sets:
        """The maximal sets that these candidates reach, and one more layer for each backup."""
        layers, sets = 1 + self.claims.backups, no_sets(len(witnesses))
        if self.data.paths:
            return self.data.paths.among(rows).signatures(*self._on_paths(witnesses), layers)
        query = Signatures(*self._on_table(witnesses), len(witnesses), layers, [sets])
        for more in self._scan(rows, query):
            sets = distinct(np.concatenate([sets, more]), layers)[0]
        return maximal(sets, self.data.allowance, layers)

    def _loads(
        self, witnesses: Rows, weights: Rows, rows: Rows | None, floor: int
    ) -> Iterator[int]:
        """The greatest load in each block of candidates. The floor may stand for a lower one."""
        if self.k and self.data.paths:
            yield self.data.paths.among(rows).greatest_load(*self._on_paths(witnesses), weights)
        elif self.k:
            yield from self._scan(rows, GreatestLoad(*self._on_table(witnesses), weights, floor))

    def _scan(self, rows: Rows | None, query: Callable[[Any], T]) -> Iterator[T]:
        """Yields the query's answer for each block of these candidates."""
        if rows is None:
            return self.data.scan(self.data.candidates, query)
        step = _VALUES_AT_ONCE // self.rows.shape[1] + 1
        blocks = (rows[start : start + step] for start in range(0, len(rows), step))
        return (query(b if self.claims.is_matrix else self.data.candidates[b]) for b in blocks)

    def _on_paths(self, witnesses: Rows) -> tuple[Rows, Reals]:
        """The first arguments of a query on a network: the witnesses' rows and reaches."""
        reaches = np.broadcast_to(np.ravel(self.ruler.of(witnesses).reach), len(witnesses))
        return np.array(self.claims.witnesses)[witnesses], reaches

    def _on_table(self, witnesses: Rows) -> tuple[Ruler, Reals, Allowance]:
        """The first arguments of a query on a table."""
        rows = self.rows[witnesses]
        points = rows if self.claims.is_matrix else self.data.space.by_feature(rows)
        return self.ruler.of(witnesses), points, self.data.allowance

    def _report(self, share: float) -> None:
        self.data.report(f"replaying the certificate: {share:.0%}")


def _counted(sets: Sets, groups: Any) -> Counter[tuple[bytes, int]]:
    return Counter(zip(map(np.ndarray.tobytes, sets), groups.tolist(), strict=True))

"""The question behind a lower bound: can K candidates cover the witnesses within less?

For a cover, it is whether one fewer than the bound can, within the radius. For the most demand, it
is whether K can cover more than the bound, and every sample with demand is a witness.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from kcenter_core._proof.allowance import Allowance
from kcenter_core._proof.claims import Claims
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.lengths import Gauge, Ruler
from kcenter_core._proof.parts import Parts
from kcenter_core._proof.replay import replay, require, size_of
from kcenter_core._proof.rounding import unweighted
from kcenter_core._proof.sets import Pile, Sets, distinct, maximal, unpacked
from kcenter_core._proof.surveys import GreatestLoad, Partition, Signatures
from kcenter_core._types import Mask, Reals, Rows

if TYPE_CHECKING:
    from kcenter_core._proof.paths import Paths

T = TypeVar("T")


class Data(Protocol):
    """The tables need only a shape and lists of rows, so they may stream."""

    samples: Any
    candidates: Any
    weights: Reals | None
    grouping: Any
    demand: Any
    """These two as the statement has them, or None."""
    allowance: Allowance
    paths: "Paths | None"
    """Of a network, whose table has only a shape."""

    @property
    def gauge(self) -> Gauge: ...

    def scan(self, table: Any, survey: Callable[[Any], T]) -> Iterator[T]:
        """The survey's answers for pieces that make up the table."""

    def report(self, activity: str) -> None: ...


class BoundCheck:
    """If the answer is no, the bound holds. If it is yes even when lenient, the bound is false."""

    def __init__(self, claims: Claims, data: Data, is_lenient: bool = False) -> None:
        self.claims, self.data, self.is_lenient = claims, data, is_lenient
        self.is_matrix, self.outliers = claims.is_matrix, len(claims.outliers)
        self.is_cover = claims.is_cover
        self.k = (int(claims.lower_bound) - 1 if self.is_cover else claims.k) - claims.n_fixed
        self.found: dict[bytes, Sets] = {}

    @property
    def is_trivial(self) -> bool:
        return self.claims.lower_bound <= (max(self.claims.n_fixed, 1) if self.is_cover else 0)

    @property
    def allows_parts(self) -> bool:
        return not (self.outliers or self.claims.has_sides)

    @cached_property
    def reaches(self) -> tuple[Any, Any]:
        """When strict, and when lenient. With weights, each is a column by witness."""
        claims, gauge, weights = self.claims, self.data.gauge, self.data.weights
        own = 1.0 if weights is None else weights[claims.witnesses or [], None]
        if claims.within is None:
            band = gauge.band(claims.lower_bound, own)
            return band.sure_least, band.least
        if gauge.is_exact:
            return (unweighted(claims.within, own),) * 2
        band = gauge.band(claims.within, own)
        return band.most, band.least

    @cached_property
    def ruler(self) -> Ruler:
        return Ruler(self.data.gauge, self.reaches[self.is_lenient])

    @cached_property
    def rows(self) -> Any:
        return self.data.samples[self.claims.witnesses]

    @cached_property
    def needs(self) -> Rows:
        """The centres that each witness lacks beside the fixed ones; none if it has no weight."""
        fixed, gauge = self.claims.centers[: self.claims.n_fixed], self.data.gauge
        reach = np.broadcast_to(np.ravel(self.ruler.reach), len(self.claims.witnesses or []))
        needs = (1 + self.claims.backups) * (reach < np.inf)
        if not fixed or not len(needs):
            return needs
        if self.data.paths:
            lines: Any = self.data.paths.from_centers(fixed, self.claims.backups)
            lines = lines[:, self.claims.witnesses]
        elif self.is_matrix:
            lines = self.rows[:, fixed].T.astype(float)
        else:
            rows, centers = map(gauge.by_feature, (self.rows, self.data.candidates[fixed]))
            lines = (self.ruler.between(rows, center[:, None])[:, 0] for center in centers.T)
        for lengths in lines:
            self.data.allowance.seconds_left()
            needs -= ~(lengths > reach)
        return needs

    @cached_property
    def unserved(self) -> Rows:
        """The positions of the witnesses that have a need."""
        return np.flatnonzero(self.needs > 0)

    @property
    def is_slack(self) -> bool:
        """Whether the outliers can be all of those."""
        return len(self.unserved) <= self.outliers

    def question(self, witnesses: Rows) -> tuple[Sets, Any]:
        """For a prover: the sets, and the `Terms` if there are sides."""
        return self.signatures(witnesses), None

    def signatures(self, witnesses: Rows) -> Sets:
        """The maximal sets of these witnesses that one candidate of the data reaches."""
        key = witnesses.tobytes()
        if key not in self.found and self.data.paths:
            self.found[key] = self.data.paths.signatures(*self._on_paths(witnesses))
        elif key not in self.found:
            sets = np.zeros((0, -(-len(witnesses) // 64)), np.uint64)
            survey = Signatures(*self._of_survey(witnesses), len(witnesses), [sets])
            for more in self.data.scan(self.data.candidates, survey):
                sets = distinct(np.concatenate([sets, more]))[0]
            self.found[key] = maximal(sets, self.data.allowance)
        return self.found[key]

    def require_proof(self, evidence: Evidence) -> None:
        """Raises `Flaw` unless the answer is no."""
        evidence.require_form(len(self.claims.witnesses or []), self.claims.n_choices)
        witnesses = evidence.witnesses
        require(np.isin(witnesses, self.unserved).all(), "a fixed centre covers a witness")
        require(not self.outliers or len(set(witnesses)) == len(witnesses), "a witness repeats")
        if evidence.weights is None:
            return self._require_steps(evidence)
        if evidence.by_parts:
            return self._require_parts(witnesses, evidence.weights)
        return self._require_packing(witnesses, evidence.weights)

    def _require_packing(self, witnesses: Rows, weights: Rows) -> None:
        total = int(np.sort(weights)[::-1][self.outliers :].sum())
        require(total, "its weights are all 0" + ", but for the outliers'" * bool(self.outliers))
        allowed = (total - 1) // self.k if self.k else math.inf
        is_light = all(load <= allowed for load in self._loads(witnesses, weights, allowed))
        require(is_light, "a candidate covers too much of its weight")

    def _require_parts(self, witnesses: Rows, weights: Rows) -> None:
        require(self.allows_parts, "parts do not count with outliers, backups, quotas or demand")
        require(weights.any(), "its weights are all 0")
        witnesses, weights = witnesses[weights > 0], weights[weights > 0]
        if self.data.paths:
            parts = self.data.paths.parts(*self._on_paths(witnesses), weights)
        else:
            survey = Partition(*self._of_survey(witnesses), weights)
            parts = reduce(Parts.merged, self.data.scan(self.data.candidates, survey))
        require(parts.centers_for(weights) > self.k, "its parts need too few centres")

    def _require_steps(self, evidence: Evidence) -> None:
        witnesses, sets = evidence.witnesses, evidence.sets
        assert sets is not None
        covers, allowance = self.covers(sets, len(witnesses)), self.data.allowance
        outside = Pile(self.signatures(witnesses), allowance).remove_within(sets)
        require(not len(outside), "a candidate covers more than any of its sets")
        return replay(covers, self.k, evidence.steps, self._report, self.outliers, allowance)

    def covers(self, sets: Sets, n_witnesses: int) -> Mask:
        self.data.allowance.require_room(size_of(len(sets), n_witnesses))
        return unpacked(sets, n_witnesses)

    def _loads(self, witnesses: Rows, weights: Rows, floor: float) -> Iterator[float]:
        """The greatest, piece by piece. Any that is below the floor may be given as that."""
        if self.data.paths:
            return iter([self.data.paths.greatest_load(*self._on_paths(witnesses), weights)])
        survey = GreatestLoad(*self._of_survey(witnesses), weights, floor)
        return self.data.scan(self.data.candidates, survey)

    def _on_paths(self, witnesses: Rows) -> tuple[Rows, Reals]:
        """Their rows and their reaches."""
        reaches = np.broadcast_to(np.ravel(self.ruler.of(witnesses).reach), len(witnesses))
        return np.array(self.claims.witnesses)[witnesses], reaches

    def _of_survey(self, witnesses: Rows) -> tuple[Ruler, Reals, Allowance]:
        rows = self.rows[witnesses]
        points = rows if self.is_matrix else self.data.gauge.by_feature(rows)
        return self.ruler.of(witnesses), points, self.data.allowance

    def _report(self, share: float) -> None:
        self.data.report(f"replaying the certificate: {share:.0%}")

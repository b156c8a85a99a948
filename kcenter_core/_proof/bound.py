"""The question behind a lower bound: can K candidates cover the witnesses within less?

For a cover, it is whether one fewer than the bound can, within the radius.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from kcenter_core._proof.claims import Claims
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.lengths import Gauge, Ruler, as_length, unweighted
from kcenter_core._proof.replay import replay, require
from kcenter_core._proof.sets import Pile, Sets, distinct, maximal, unpacked
from kcenter_core._proof.surveys import Clock, Overloads, Signatures
from kcenter_core._types import Reals, Rows

T = TypeVar("T")


class Data(Protocol):
    """The tables need only a shape and lists of rows, so they may stream."""

    samples: Any
    candidates: Any
    weights: Reals | None
    clock: Clock

    @property
    def gauge(self) -> Gauge: ...

    def scan(self, table: Any, survey: Callable[[Any], T]) -> Iterator[T]:
        """The survey's answers for pieces that make up the table."""

    def report(self, activity: str) -> None: ...


class BoundCheck:
    def __init__(self, claims: Claims, data: Data, is_lenient: bool = False) -> None:
        """If it is lenient, a cover is checked just below its radius, and not at it."""
        self.claims, self.data, self.is_lenient = claims, data, is_lenient
        self.is_matrix, self.outliers = claims.metric == "precomputed", len(claims.outliers)
        self.is_cover = claims.within is not None
        self.k = (int(claims.lower_bound) - 1 if self.is_cover else claims.k) - claims.n_fixed
        self.found: dict[bytes, Sets] = {}

    @property
    def is_trivial(self) -> bool:
        if self.is_cover:
            return self.claims.lower_bound <= max(self.claims.n_fixed, 1)
        if self.claims.is_weighted:
            return self.claims.lower_bound == 0
        return bool(self.ruler.reach < 0)

    @cached_property
    def ruler(self) -> Ruler:
        """With weights, it has a reach for each witness."""
        claims, gauge = self.claims, self.data.gauge
        value: Any = claims.lower_bound if claims.within is None else claims.within
        if self.data.weights is not None:
            value = unweighted(value, self.data.weights[claims.witnesses or [], None])
        length = as_length(value, claims.metric)
        if self.is_cover and not self.is_lenient:
            reach = length if gauge.is_exact else length + gauge.slack(length)
        else:
            reach = np.where(
                length < np.inf, np.nextafter(length - gauge.slack(length), -1), length
            )
        return Ruler(gauge, reach, float(np.max(reach, where=reach < np.inf, initial=0)))

    @cached_property
    def rows(self) -> Any:
        return self.data.samples[self.claims.witnesses]

    @cached_property
    def unserved(self) -> Rows:
        """The positions of the witnesses that have a weight, and that no fixed centre reaches."""
        fixed, gauge = self.claims.centers[: self.claims.n_fixed], self.data.gauge
        reach = np.broadcast_to(np.ravel(self.ruler.reach), len(self.claims.witnesses or []))
        is_unserved = reach < np.inf
        if not fixed or not len(is_unserved):
            return np.flatnonzero(is_unserved)
        if self.is_matrix:
            return np.flatnonzero(self.rows[:, fixed].min(axis=1).astype(float) > reach)
        rows = gauge.by_feature(self.rows)
        for center in gauge.by_feature(self.data.candidates[fixed]).T:
            is_unserved &= self.ruler.between(center[:, None], rows)[0] > reach
        return np.flatnonzero(is_unserved)

    def signatures(self, witnesses: Rows) -> Sets:
        """The maximal sets of these witnesses that one candidate of the data reaches."""
        if (key := witnesses.tobytes()) not in self.found:
            sets = np.zeros((0, -(-len(witnesses) // 64)), np.uint64)
            ruler, points = self.ruler.of(witnesses), self._points(witnesses)
            survey = Signatures(ruler, points, self.data.clock, len(witnesses), [sets])
            for more in self.data.scan(self.data.candidates, survey):
                sets = distinct(np.concatenate([sets, more]))[0]
            self.found[key] = maximal(sets)
        return self.found[key]

    def require_proof(self, evidence: Evidence) -> None:
        """Raises `Flaw` unless the answer is no."""
        evidence.require_form(len(self.claims.witnesses or []))
        witnesses, weights, sets = evidence.witnesses, evidence.weights, evidence.sets
        require(np.isin(witnesses, self.unserved).all(), "a fixed centre covers a witness")
        require(not self.outliers or len(set(witnesses)) == len(witnesses), "a witness repeats")
        if weights is not None:
            total = int(np.sort(weights)[::-1][self.outliers :].sum())
            require(
                total, "its weights are all 0" + ", but for the outliers'" * bool(self.outliers)
            )
            allowed = (total - 1) // self.k if self.k else math.inf
            survey = Overloads(
                self.ruler.of(witnesses), self._points(witnesses), self.data.clock, weights, allowed
            )
            overloads = any(self.data.scan(self.data.candidates, survey))
            return require(not overloads, "a candidate covers too much of its weight")
        assert sets is not None
        outside = Pile(self.signatures(witnesses)).remove_within(sets)
        require(not len(outside), "a candidate covers more than any of its sets")
        covers = unpacked(sets, len(witnesses))
        return replay(covers, self.k, evidence.steps, self._report, self.outliers)

    def _points(self, witnesses: Rows) -> Reals:
        rows: Reals = self.rows[witnesses]
        return rows if self.is_matrix else self.data.gauge.by_feature(rows)

    def _report(self, share: float) -> None:
        self.data.clock.seconds_left()
        self.data.report(f"replaying the certificate: {share:.0%}")

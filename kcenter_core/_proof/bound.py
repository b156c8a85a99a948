"""The question behind a lower bound: can K candidates cover the witnesses within less?"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from kcenter_core._proof.claims import Claims
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.lengths import Ruler, as_length, by_feature, slack
from kcenter_core._proof.replay import replay, require
from kcenter_core._proof.sets import Pile, Sets, distinct, maximal, unpacked
from kcenter_core._proof.surveys import Clock, Overloads, Signatures
from kcenter_core._types import Reals, Rows

T = TypeVar("T")


class Data(Protocol):
    """The tables need only a shape and lists of rows, so they may stream."""

    samples: Any
    candidates: Any
    clock: Clock

    def scan(self, table: Any, survey: Callable[[Any], T]) -> Iterator[T]:
        """The survey's answers for pieces that make up the table."""

    def report(self, activity: str) -> None: ...


class BoundCheck:
    def __init__(self, claims: Claims, data: Data) -> None:
        self.claims, self.data, self.k = claims, data, claims.k - claims.n_fixed
        self.is_matrix = claims.metric == "precomputed"
        bound = as_length(claims.lower_bound, claims.metric)
        reach = math.nextafter(bound - slack(bound, claims.metric), -math.inf)
        self.ruler, self.is_trivial = Ruler(claims.metric, reach), reach < 0
        self.found: dict[bytes, Sets] = {}

    @cached_property
    def rows(self) -> Any:
        return self.data.samples[self.claims.witnesses]

    @cached_property
    def unserved(self) -> Rows:
        """The positions of the witnesses that no fixed centre reaches."""
        fixed, metric = self.claims.centers[: self.claims.n_fixed], self.claims.metric
        is_unserved = np.ones(len(self.claims.witnesses or []), bool)
        if not fixed or not len(is_unserved):
            return np.flatnonzero(is_unserved)
        if self.is_matrix:
            return np.flatnonzero(self.rows[:, fixed].min(axis=1).astype(float) > self.ruler.reach)
        rows = by_feature(self.rows, metric)
        for center in by_feature(self.data.candidates[fixed], metric).T:
            is_unserved &= self.ruler.between(center[:, None], rows)[0] > self.ruler.reach
        return np.flatnonzero(is_unserved)

    def signatures(self, witnesses: Rows) -> Sets:
        """The maximal sets of these witnesses that one candidate of the data reaches."""
        if (key := witnesses.tobytes()) not in self.found:
            sets = np.zeros((0, -(-len(witnesses) // 64)), np.uint64)
            points = self._points(witnesses)
            survey = Signatures(self.ruler, points, self.data.clock, len(witnesses), [sets])
            for more in self.data.scan(self.data.candidates, survey):
                sets = distinct(np.concatenate([sets, more]))[0]
            self.found[key] = maximal(sets)
        return self.found[key]

    def require_proof(self, evidence: Evidence) -> None:
        """Raises `Flaw` unless the answer is no."""
        evidence.require_form(len(self.claims.witnesses or []))
        witnesses, weights, sets = evidence.witnesses, evidence.weights, evidence.sets
        require(np.isin(witnesses, self.unserved).all(), "a fixed centre covers a witness")
        if weights is not None:
            require(weights.any(), "its weights are all 0")
            allowed = (int(weights.sum()) - 1) // self.k if self.k else math.inf
            survey = Overloads(
                self.ruler, self._points(witnesses), self.data.clock, weights, allowed
            )
            overloads = any(self.data.scan(self.data.candidates, survey))
            return require(not overloads, "a candidate covers too much of its weight")
        assert sets is not None
        outside = Pile(self.signatures(witnesses)).remove_within(sets)
        require(not len(outside), "a candidate covers more than any of its sets")
        return replay(unpacked(sets, len(witnesses)), self.k, evidence.steps, self._report)

    def _points(self, witnesses: Rows) -> Reals:
        rows: Reals = self.rows[witnesses]
        return rows if self.is_matrix else by_feature(rows, self.claims.metric)

    def _report(self, share: float) -> None:
        self.data.clock.seconds_left()
        self.data.report(f"replaying the certificate: {share:.0%}")

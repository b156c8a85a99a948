"""One check of a result: it gives the checker the data, and finds it a certificate.

The checker trusts nothing that is made here.
"""

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from kcenter_core._api.certificate import Certificate
from kcenter_core._api.progress import StatusLine
from kcenter_core._engine.handover import decide_alone
from kcenter_core._errors import InputError
from kcenter_core._io.documents import require_known_format
from kcenter_core._problem.statement import statement_of
from kcenter_core._proof.bound import BoundCheck
from kcenter_core._proof.claims import claims_of
from kcenter_core._proof.covariance import mahalanobis
from kcenter_core._proof.lengths import Gauge
from kcenter_core._proof.replay import Flaw
from kcenter_core._proof.sets import unpacked
from kcenter_core._proof.surveys import Clock, OutOfTime
from kcenter_core._runtime.limits import Limits, Stopped
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import passes_over
from kcenter_core.strategy import Strategy

T = TypeVar("T")
_LEAST_SECONDS = 1
_VALUES_AT_ONCE = 1 << 20


class Coverable(Exception):
    """K candidates can cover the witnesses, so the bound is wrong."""


class Audit:
    def __init__(
        self, X: Any, document: Mapping[str, Any], candidates: Any, weights: Any, progress: bool
    ) -> None:
        require_known_format(document)
        self.claims = claims = claims_of(document)
        self.is_matrix, self.progress = claims.metric == "precomputed", progress
        has_candidates = document.get("n_candidates") is not None and not self.is_matrix
        if has_candidates != (candidates is not None):
            word = "with" if has_candidates else "without"
            raise InputError(f"the result was found {word} separate candidates")
        if claims.is_weighted != (weights is not None):
            word = "with" if claims.is_weighted else "without"
            raise InputError(f"the result was found {word} weights")
        # Whatever can stay on disk does.
        given = statement_of(
            X, metric=claims.metric, candidates=candidates, weights=weights, memory_limit=0
        )
        tables, self.weights = given.tables, given.weights
        self.samples, self.candidates = tables[0], tables[-1]
        self.passes = [passes_over(table, Resources()) for table in tables]
        self.clock, self.limits = Clock(), self._limits(None)
        self.bound = BoundCheck(claims, self)

    @cached_property
    def gauge(self) -> Gauge:
        if self.claims.metric == "mahalanobis":
            return mahalanobis(partial(self.scan, self.samples))
        return Gauge(self.claims.metric)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except Stopped:
            raise KeyboardInterrupt from None
        finally:
            self.clock.deadline = 0  # which ends the blocks that other threads still have
            if self.progress:
                StatusLine().show("", 0)

    def allow(self, seconds: float) -> None:
        self.clock.deadline = time.time() + max(seconds, _LEAST_SECONDS)

    def scan(self, table: Any, survey: Callable[[Any], T]) -> Iterator[T]:
        if self.is_matrix:
            return iter([survey(slice(None))])
        passes = self.passes[0 if table is self.samples else -1]
        return chain.from_iterable(passes.map(partial(_survey_block, survey), self.limits))

    def report(self, activity: str) -> None:
        self.limits.report(activity)

    def certificate(self, prover: Strategy | None) -> Certificate | None:
        """One that the checker has accepted, or None. Raises `Coverable` if there can be none."""
        if len(self.bound.unserved) <= self.bound.outliers:
            raise Coverable
        if prover is None:
            return None
        for make in (self._packing, partial(self._refutation, prover)):
            with contextlib.suppress(Flaw):
                if certificate := make():
                    self.bound.require_proof(certificate)
                    return certificate
        return None

    def _packing(self) -> Certificate | None:
        witnesses, weights = self.bound.unserved, self.claims.witness_weights
        if weights is not None:
            return Certificate(witnesses, np.array(weights, np.int64)[witnesses])
        # As from greedy: no two can share a centre.
        if len(witnesses) == self.bound.k + self.bound.outliers + 1:
            return Certificate(witnesses, np.ones(len(witnesses), np.int64))
        return None

    def _refutation(self, prover: Strategy) -> Certificate | None:
        witnesses, k, outliers = self.bound.unserved, self.bound.k, self.bound.outliers
        sets = self.bound.signatures(witnesses)
        limits = self._limits(self.clock.seconds_left())
        try:
            limits.report("making the certificate")
            steps, cover = decide_alone(prover, sets, len(witnesses), k, outliers, limits, None)
        except Stopped:
            raise (OutOfTime if limits.reason == "time_limit" else Stopped) from None
        if cover is not None:
            is_covered = unpacked(sets[cover], len(witnesses)).any(axis=0)
            if is_covered.sum() + outliers >= len(witnesses):
                raise Coverable
        return None if steps is None else Certificate(witnesses, None, sets, steps)

    def _limits(self, seconds: float | None) -> Limits:
        limits = Limits(seconds)
        if self.progress:
            line = StatusLine()
            limits.on_heartbeat = lambda: line.show(limits.activity, limits.seconds)
        return limits


def _survey_block(survey: Callable[[Any], T], block: Block) -> list[T]:
    """A chunk of Dask's can be far larger than what a survey should hold at once."""
    rows = block.read()
    step = _VALUES_AT_ONCE // rows.shape[1] + 1
    return [survey(rows[start : start + step]) for start in range(0, len(rows), step)]

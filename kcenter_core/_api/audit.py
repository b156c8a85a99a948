"""One check of a result: it gives the checker the data, and finds it a certificate.

The checker trusts nothing that is made here.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from kcenter_core._api.certificate import Certificate
from kcenter_core._api.objectives import FewestCenters, LeastRadius
from kcenter_core._api.progress import StatusLine
from kcenter_core._api.restating import as_stored, with_function
from kcenter_core._config.loading import default_config
from kcenter_core._engine.proving.question import decide_alone
from kcenter_core._errors import InputError
from kcenter_core._io.documents import require_known_format
from kcenter_core._problem.admission import admitted, corners_of, require_finite_diagonal
from kcenter_core._problem.graphs import are_same_labels, is_networkx
from kcenter_core._problem.metrics import FUNCTIONS, NamedMetric
from kcenter_core._problem.network import Network
from kcenter_core._problem.sites import ByRow
from kcenter_core._problem.statement import statement_of
from kcenter_core._problem.tabular.frames import has_names
from kcenter_core._problem.values import check_matrix
from kcenter_core._proof.allowance import Allowance, Doubt, OutOfTime
from kcenter_core._proof.bound import BoundCheck
from kcenter_core._proof.claims import claims_of
from kcenter_core._proof.covariance import mahalanobis
from kcenter_core._proof.evidence import Evidence
from kcenter_core._proof.lengths import MetricSpace
from kcenter_core._proof.replay import Flaw
from kcenter_core._proof.rounding import WIDEST, error_bound
from kcenter_core._proof.sets import unpacked
from kcenter_core._runtime.blas import serial_blas
from kcenter_core._runtime.limits import Limits, Stopped
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.blocks import Block
from kcenter_core._tables.passes import passes_over
from kcenter_core._types import Reals
from kcenter_core.strategy import Strategy

T = TypeVar("T")
_LEAST_SECONDS = 1
_VALUES_AT_ONCE = 1 << 20


class Coverable(Exception):
    """K candidates can cover the witnesses, so the bound is wrong."""


class Audit:
    def __init__(
        self,
        X: Any,
        document: Mapping[str, Any],
        given: Mapping[str, Any],
        progress: bool,
        kept: Evidence | None,
    ) -> None:
        """`given` has the other arguments of `solve` that describe the data."""
        require_known_format(document)
        claims, self.kept = claims_of(document), kept
        is_function = claims.metric in FUNCTIONS
        self.is_matrix, self.progress = claims.is_matrix or is_function, progress
        if on_graph := claims.graph_options:
            given = {**given, **on_graph}
            is_named = is_networkx(X) or isinstance(X, Network) or has_names(X)
            if not (is_named or getattr(X, "cost", None)):
                given["cost"] = None  # a bare matrix has no name for it
        given = given if claims.of_demand else {**given, "demand": None}  # it weighs only the mean
        for name, is_claimed in {
            "candidates": claims.n_candidates is not None and not self.is_matrix,
            "weights": claims.is_weighted,
            "demand": claims.of_demand.get("has_demand", False),
            **({"groups": True} if claims.quotas else {}),
        }.items():
            may_be_either = name == "candidates" and (on_graph or is_function)
            if is_claimed != (given[name] is not None) and not may_be_either:
                what = "separate candidates" if name == "candidates" else name
                raise InputError(f"the result was found with{'out' * (not is_claimed)} {what}")
        # Whatever can stay on disk does.
        asked: dict[str, Any] = {"memory_limit": 0}
        if claims.has_sides:
            asked |= {"memory_limit": None, "quotas": claims.quotas}
        given = as_stored(document, dict(given))
        given["metric"] = with_function(claims.metric, given.get("metric"))
        statement = statement_of(
            X, **asked, **given, is_max_cover=bool(claims.of_demand), is_claim=True
        )
        self._restate = partial(statement_of, X, **given, quotas=claims.quotas)
        self.grouping, self.demand = statement.grouping, statement.demand
        if self.demand:
            claims = replace(claims, witnesses=np.flatnonzero(self.demand.units).tolist())
        self.metric, self.weights = statement.metric, statement.weights
        self.tables = statement.tables
        count: Any = self.metric.components  # a number by now
        claims = replace(claims, metric=self.metric.name, components=count)
        columns = statement.features and f", the columns {', '.join(statement.features)}"
        self.problem = claims.problem + (columns or "")
        if is_function:  # to the checker, it is a matrix
            claims = replace(claims, metric="precomputed")
        # No sample has as many backups as there are centres, so any more change nothing.
        self.claims = replace(claims, backups=min(claims.backups, len(claims.centers)))
        self.samples, self.candidates = self.tables[0], self.tables[-1]
        self.network = network = statement.network
        self.passes = [passes_over(table, Resources()) for table in self.tables if not network]
        self.is_admitted = [False] * len(self.tables)
        self.allowance, self.limits = Allowance(), self._limits(None)
        self.paths: Any = None
        self.bound = BoundCheck(self.claims, self)
        if network:
            from kcenter_core._proof.paths import Paths  # which imports SciPy

            n_nodes = None if network.is_pairs else len(network.graph)
            self.paths = Paths(*network.routes, n_nodes, self.allowance)
        elif self.is_matrix and not is_function:
            is_plain = not (claims.is_weighted or claims.outliers or claims.has_sides)
            check_matrix(self.samples[:], serves_all=is_plain and claims.within is None)

    @cached_property
    def space(self) -> MetricSpace:
        if self.metric.name == "mahalanobis":
            scans = [partial(self._scan, side) for side in range(len(self.tables))]
            return mahalanobis(scans, self.claims.components)
        name = "precomputed" if self.is_matrix else self.metric.name
        error = error_bound(name, self.samples.shape[1])
        if self.paths and self.claims.radius:
            # A result of 0.2.0 has decimal costs rounded down too, and is off by that much.
            loss = self.paths.binary_loss * (1 if self.weights is None else self.weights.max())
            error = error._replace(leeway=error.leeway + min(loss / self.claims.radius, WIDEST / 2))
        return MetricSpace(name, error)

    def fault_of_labels(self) -> str | None:
        """The same graph may have its nodes in another order."""
        if self.network and self.claims.graph_options:
            labels = self.network.labels_of_candidates(self.claims.centers)
            if not are_same_labels(labels, self.claims.center_nodes):
                return "center_nodes are not the labels of the centres' rows"
        return None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except Stopped:
            raise KeyboardInterrupt from None
        finally:
            self.allowance.deadline = 0  # which ends the blocks that other threads still have
            if self.progress:
                StatusLine().show("", 0)

    def allow(self, seconds: float, memory: float) -> None:
        self.allowance.deadline, self.allowance.memory = time.time() + seconds, memory

    def admit_candidates(self) -> None:
        """The samples are admitted by the pass that measures their radius."""
        if not self.is_admitted[-1] and len(self.tables) > 1:
            list(self._scan(1, len))

    def scan(self, table: Any, query: Callable[[Any], T]) -> Iterator[T]:
        if self.is_matrix:
            return iter([query(slice(None))])
        return self._scan(0 if table is self.samples else 1, query)

    def _scan(self, side: int, query: Callable[[Any], T]) -> Iterator[T]:
        """The first pass over a table also refuses what `solve` would."""
        metric, may_overflow = None if self.is_admitted[side] else self.metric, False
        work = partial(_query_block, query, metric, side > 0)
        with serial_blas() if len(self.passes[side].blocks) > 1 else contextlib.nullcontext():
            for answers, is_large in self.passes[side].map(work, self.limits):
                may_overflow |= is_large
                yield from answers
        self.is_admitted[side] = True
        if may_overflow:
            corners = (c for own in self.passes for c in own.map(_corners, self.limits))
            require_finite_diagonal(corners, self.metric)

    def report(self, activity: str) -> None:
        self.limits.report(activity)

    def find_witnesses(self) -> None:
        """A search of all rows leaves none, so this solves the problem again, with `default`."""
        claims, resources = self.claims, Resources()
        statement = self._restate(
            **({"within": claims.within} if claims.is_cover else {"k": claims.k}),
            fixed=ByRow(claims.centers[: claims.n_fixed]),
            outliers=len(claims.outliers),
            backups=claims.backups,
            memory_limit=resources.memory_limit,
        )
        config = default_config().for_problem(statement.metric, statement.problems)
        seconds = self.allowance.seconds_left()
        limits = self._limits(seconds if seconds < math.inf else None)
        kind = FewestCenters if claims.is_cover else LeastRadius
        objective = kind(statement, config, limits, resources, 0, 0)
        objective.solver.run()
        if limits.reason == "interrupted":
            raise KeyboardInterrupt
        if limits.reason and objective.progress().lower_bound < claims.lower_bound:
            raise Doubt("there are no witnesses, and a search for some reached its limit")
        witnesses, weights = objective.solver.witnesses, objective.solver.witness_weights
        self.claims = replace(claims, witnesses=witnesses, witness_weights=weights)
        self.bound = BoundCheck(self.claims, self)

    def certificate(self, prover: list[Strategy]) -> Certificate | None:
        """One that the checker has accepted, or None. Raises `Coverable` if there can be none.

        The prover comes with its case rules.
        """
        if self.bound.is_slack:
            raise Coverable
        # Kept steps may be too many to replay, where a search at the checker's reach is short.
        with contextlib.suppress(Flaw, Doubt):
            if self.kept:
                return self._accepted(Certificate(**vars(self.kept)))
        makers: list[Callable[[], Certificate | None]] = [
            partial(self._listed_packing, by_parts=False),
            partial(self._listed_packing, by_parts=True),
            self._even_packing,
            partial(self._refutation, prover),
        ]
        for make in makers:
            with contextlib.suppress(Flaw):
                if certificate := make():
                    return self._accepted(certificate)
        return None

    def _accepted(self, certificate: Certificate) -> Certificate:
        self.bound.require_proof(certificate)
        return certificate

    def _listed_packing(self, by_parts: bool) -> Certificate | None:
        bound, weights = self.bound, self.claims.witness_weights
        if not weights:
            return None
        # A witness that is its own candidate may already carry too much for the plain rule.
        is_overloaded = self.claims.n_candidates is None and max(weights) * bound.k >= sum(weights)
        if is_overloaded and bound.allows_parts and not by_parts:
            return None
        return Certificate(bound.unserved, np.array(weights)[bound.unserved], by_parts=by_parts)

    def _even_packing(self) -> Certificate | None:
        """Equal weights: if no two witnesses can share a centre, or no centre is left to choose."""
        witnesses, k = self.bound.unserved, self.bound.k
        if k <= 0 or len(witnesses) == k + self.bound.outliers + 1:
            return Certificate(witnesses, np.ones(len(witnesses), np.int64))
        return None

    def _refutation(self, prover: list[Strategy]) -> Certificate | None:
        witnesses, k, outliers = self.bound.unserved, self.bound.k, self.bound.outliers
        sets, sides = self.bound.question(witnesses)
        if not len(sets):
            return Certificate(witnesses, np.ones(len(witnesses), np.int64))
        limits = self._limits(self.allowance.seconds_left())
        try:
            limits.report("making the certificate")
            steps, cover = decide_alone(
                prover, sets, len(witnesses), k, outliers, limits, None, sides
            )
        except Stopped:
            raise (OutOfTime if limits.reason == "time_limit" else Stopped) from None
        if cover is not None:
            is_covered = unpacked(sets[cover], len(witnesses)).any(axis=0)
            if sides or is_covered.sum() + outliers >= len(witnesses):
                raise Coverable
        groups = sides and sides.groups.astype(np.int32)
        return None if steps is None else Certificate(witnesses, None, sets, steps, groups)

    def _limits(self, seconds: float | None) -> Limits:
        limits = Limits(seconds)
        if self.progress:
            line = StatusLine()
            limits.on_heartbeat = lambda: line.show(limits.activity, limits.seconds)
        return limits


def allowed_seconds(time_limit: float) -> float:
    return max(time_limit, _LEAST_SECONDS)


def _query_block(
    query: Callable[[Any], T], admitting: NamedMetric | None, of_candidates: bool, block: Block
) -> tuple[list[T], bool]:
    """Applies `query` to a block in pieces, as a chunk of Dask can be very large."""
    may_overflow = False

    def admit(points: Reals) -> Reals:
        nonlocal may_overflow
        may_overflow = admitting is not None and admitted(points, admitting, of_candidates)
        return points

    rows = block.then(admit).read()
    step = _VALUES_AT_ONCE // rows.shape[1] + 1
    with np.errstate(all="ignore"):  # the caller's setting does not reach a thread or a worker
        return [query(rows[at : at + step]) for at in range(0, len(rows), step)], may_overflow


def _corners(block: Block) -> Reals:
    return corners_of(block.read())

"""A solve in progress, seen in the metric's unit: its snapshots and its result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from kcenter_core._api.progress import Progress
from kcenter_core._api.result import (
    HistoryRecord,
    Records,
    Result,
    StrategyRecord,
    as_array,
    result_of,
)
from kcenter_core._config.neglect import neglect
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._data.backups import served_at
from kcenter_core._data.choice import index_for
from kcenter_core._data.scans import assigned
from kcenter_core._engine.solves.fewest import CoverSolver
from kcenter_core._engine.solves.radius import RadiusSolver
from kcenter_core._engine.solves.solver import Solver
from kcenter_core._errors import Caveat, InfeasibleError, InputError, Uncoverable
from kcenter_core._problem.demands import Demand, weighted
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.islands import no_solution
from kcenter_core._problem.metrics import NamedMetric, relative_gap
from kcenter_core._problem.network import MOST_LOSS
from kcenter_core._problem.statement import Statement
from kcenter_core._problem.thresholds import near_miss
from kcenter_core._proof.evidence import Evidence
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows, Status

_MOST_PAIRS = 10**10  # that are measured for the sake of an error's message


@dataclass(kw_only=True)
class Run:
    statement: Statement
    resources: Resources
    config: ResolvedConfig
    limits: Limits
    seed: int
    gap: float
    watched: list[int] | None

    def __post_init__(self) -> None:
        self.unit, within = self.statement.unit, self.statement.within
        self.index, seed = index_for(self.statement, self.resources), self.seed % 2**64
        self.solver: Solver
        if within is None:
            closing_bound = partial(self.unit.closing_bound, self.gap) if self.gap else None
            names = (name for name, _ in self.config.names)
            watched = None if self.watched is None else (self.watched, list(names))
            strategies, k = self.config.instantiate(), self.statement.k
            self.solver = RadiusSolver(
                self.index, self.limits, strategies, k, closing_bound, seed, watched
            )
        elif demand := self.statement.demand:
            from kcenter_core._engine.solves.most import MostSolver  # most solves never need it

            self.solver = MostSolver(
                self.index, self.limits, self.config.instantiate(), self.statement.k,
                partial(self.unit.to_engine, within), demand.units, self.gap, seed,
            )  # fmt: skip
        else:
            radius, instantiate = partial(self.unit.to_engine, within), self.config.instantiate
            self.solver = CoverSolver(self.index, self.limits, instantiate, radius, self.gap, seed)

    def bounds(self) -> tuple[float, float]:
        """The objective and its lower bound, in the engine's unit."""
        return self.solver.value, self.solver.lower_bound

    def snapshot(self) -> Progress:
        if demand := self.statement.demand:
            return self._of_demand(demand)
        radius = float(self.unit.from_engine(self.solver.radius, self.index.exponent))
        bound, count, limits = self.solver.lower_bound, None, self.limits
        if isinstance(self.solver, CoverSolver):
            count = int(self.solver.value)
        else:
            bound = float(self.unit.from_engine(bound, self.index.exponent))
        gap = relative_gap(radius if count is None else count, bound)
        return Progress(radius, bound, gap, limits.nodes, limits.seconds, limits.activity, count)

    def _of_demand(self, demand: Demand) -> Progress:
        least, limits, total = self.solver.lower_bound, self.limits, demand.total
        covered, most = (demand.value_of(total - left) for left in (self.solver.value, least))
        bound, gap = demand.value_of(least), relative_gap(most, covered)
        now = Progress(self.statement.within or 0.0, bound, gap, limits.nodes, limits.seconds)
        return replace(now, activity=limits.activity, covered=covered, upper_bound=most)

    def all_of(self, known: Uncoverable) -> Uncoverable:
        """The engine stops at the first samples that nothing covers. This finds the rest."""
        asked, outliers = self.statement, self.statement.outliers
        assert asked.within is not None
        if asked.backups:
            error = Uncoverable(known.rows, None, outliers)
            error.backups = asked.backups
            return error
        if not asked.network and (
            not isinstance(asked.tables[-1], np.ndarray)
            or asked.n_choices * len(asked.samples) > _MOST_PAIRS
        ):
            return Uncoverable(known.rows, None, outliers)
        distances = assigned(asked, np.arange(asked.n_choices), self.resources)[1]
        if asked.weights is not None:
            distances = weighted(distances, asked.weights)
        rows = np.union1d(np.flatnonzero(distances > asked.within), known.rows).tolist()
        error = Uncoverable(rows, len(rows), outliers)
        if (network := asked.network) and not network.is_pairs:
            error.nodes = list(labels_of(network.graph, network.sample_nodes[rows]))
        return error

    def _notices(self, centers: list[int]) -> list[str]:
        notices, asked = list(self.statement.notices), self.statement
        if count := self.solver.n_guessed:
            what = "of the centres are only guesses at far, spread rows; the radius is exact"
            if asked.within is not None:
                what = "rows not yet known to be covered are centres too; more time gives fewer"
            notices.append(
                Caveat(f"the solve was stopped within its first pass, so {count:,} {what}")
            )
        if asked.network:
            notices += self.index.notices  # type: ignore[attr-defined]
        elif asked.within is not None and asked.weights is None and asked.is_in_memory:
            points = centers if asked.is_matrix else asked.tables[-1].take(centers, axis=0)
            if miss := near_miss(asked.within, asked.metric, asked.samples, points):
                notice = f"a distance of {miss!r} misses the radius {asked.within!r} by a rounding"
                advice = "to count it as covered, raise the radius a little, or give a similarity"
                notices.append(Caveat(f"{notice}; {advice}"))
        return notices

    def _outliers(self, centers: list[int]) -> Rows:
        """At a radius of 0 all rows tie, and then a centre's own is the last to be chosen."""
        if self.statement.demand:
            distances = assigned(self.statement, np.array(centers), self.resources)[1]
            return np.flatnonzero(distances > (self.statement.within or 0))
        rows = self.solver.outliers
        serves_itself = self.statement.n_candidates is None and not self.statement.backups
        if rows and self.solver.radius == 0 and serves_itself:
            own, rest = set(centers), range(len(self.statement.samples))
            order = chain((row for row in chain(rows, rest) if row not in own), rows)
            chosen: set[int] = set()
            while len(chosen) < len(rows):
                chosen.add(next(order))
            rows = list(chosen)
        return np.array(sorted(rows), np.int64)

    def require_fine_rounding(self, result: Result) -> None:
        """Costs are only rounded down, so the bound holds; but the radius may be too small."""
        asked, radius = self.statement, result.radius
        if not asked.network or asked.network.is_pairs:
            return
        heaviest = 1 if asked.weights is None else asked.weights.max()
        if heaviest * asked.network.most_loss(MOST_LOSS / 2) <= radius * MOST_LOSS / 2:
            return
        unrounded: Any = asked.network.unrounded()
        given = replace(asked, samples=unrounded)
        lengths = served_at(given, result.center_indices, Resources())[1]
        costs = lengths if asked.weights is None else weighted(lengths, asked.weights)
        if np.delete(costs, result.outliers).max(initial=0) > radius * (1 + MOST_LOSS):
            raise asked.network.too_coarse()

    def _certificate(self) -> Evidence | None:
        """From the steps that were kept, unless the bound has come to rest on other witnesses."""
        if self.solver.refutation is None:
            return None
        samples, sets, steps = self.solver.refutation
        witnesses, places = np.unique(samples, return_inverse=True)
        is_current = witnesses.tolist() == self.solver.witnesses
        return Evidence(places.astype(np.int64), None, sets, steps) if is_current else None

    def result(self, centers: list[int], status_if_open: Status) -> Result:
        now, statistics = self.snapshot(), self.solver.statistics
        asked = self.statement
        if now.radius == np.inf and not asked.is_matrix:
            raise InputError("a weight times a distance overflows; scale the weights down")
        if now.lower_bound == np.inf:
            cause = f"no choice of {asked.k} centre(s) can serve every sample"
            cause += f" but {asked.outliers:,}" * bool(asked.outliers)
            cause += f", with {asked.backups} backup(s)" * bool(asked.backups)
            cause += ", within the quotas" * bool(asked.grouping)
            if asked.network:
                raise no_solution(asked.network, cause)
            raise InfeasibleError(f"there is no solution: {cause}")
        network = asked.network if asked.metric.name == "graph" else None
        rows = statistics.tally_rows(), statistics.event_rows()
        converted: Callable[[Reals], Any] = partial(np.asarray, dtype=int)
        if asked.demand:
            converted = asked.demand.value_of
        elif asked.within is None:
            converted = partial(_in_unit, self.unit, self.index.exponent)
        return result_of(
            status="optimal" if now.gap == 0 else status_if_open,
            center_indices=np.array(centers, np.int64),
            center_nodes=network and network.labels_of_candidates(centers),
            graph_options=network and network.form._asdict(),
            radius=now.radius,
            lower_bound=now.lower_bound,
            gap=now.gap,
            outliers=self._outliers(centers),
            is_weighted=asked.weights is not None,
            within=asked.within,
            n_backups=asked.backups,
            quotas=asked.grouping.quotas if asked.grouping else None,
            covered=now.covered,
            upper_bound=now.upper_bound,
            total_demand=asked.demand.value_of(asked.demand.total) if asked.demand else None,
            has_demand=bool(asked.demand and asked.demand.is_given),
            witnesses=as_array(self.solver.witnesses),
            witness_weights=as_array(self.solver.witness_weights),
            nodes=now.nodes,
            seconds=now.seconds,
            metric=asked.metric.full_name,
            seed=self.seed,
            config=self.config.to_dict(),
            n_samples=len(self.statement.samples),
            n_candidates=self.statement.n_candidates,
            n_fixed=len(self.statement.fixed),
            notices=(*self.config.notices, *neglect(self.config, rows[0]), *self._notices(centers)),
            features=asked.features,
            _records=partial(_records, self.config.names, *rows, converted),
            _known=self.statement,
            _resources=self.resources,
            _kept=self._certificate(),
        )


def _in_unit(unit: NamedMetric, exponent: int, radii: Reals) -> Any:
    return unit.from_engine(radii, exponent)


def _records(
    names: list[tuple[str, str]],
    tallies: list[tuple[int, float, int, int, int]],
    events: list[tuple[float, int, float, float, int]],
    converted: Callable[[Reals], Any],
) -> Records:
    """Made only when they are asked for: a small solve takes less time than this."""
    finders = [*(name for name, _ in names), None]
    pairs = np.array([event[2:4] for event in events])
    bounds = converted(pairs).tolist()
    slots = zip(names, tallies, strict=True)
    return [StrategyRecord(name, hook, *tally) for (name, hook), tally in slots], [
        HistoryRecord(seconds, nodes, radius, bound, finders[slot])
        for (seconds, nodes, _, _, slot), (radius, bound) in zip(events, bounds, strict=True)
    ]

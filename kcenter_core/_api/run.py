"""One solve, whatever its objective: it runs the engine, reports on it, and makes the result."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kcenter_core._api.checkpoint import Checkpoint
from kcenter_core._api.fields import HistoryRecord, Records, StrategyRecord, as_array
from kcenter_core._api.objectives import Objective
from kcenter_core._api.progress import Observer, ProgressLine, format_gap
from kcenter_core._api.result import Result
from kcenter_core._api.snapshot import detach
from kcenter_core._config.hooks import WITHOUT_NODES
from kcenter_core._config.neglect import neglect
from kcenter_core._data.labels import assigned, served_at
from kcenter_core._errors import (
    Caveat,
    FalseBoundError,
    InfeasibleError,
    InputError,
    Uncoverable,
    WatchError,
    announced,
)
from kcenter_core._problem.demands import weighted
from kcenter_core._problem.graphs import labels_of
from kcenter_core._problem.islands import no_solution
from kcenter_core._problem.network import MOST_LOSS
from kcenter_core._problem.statement import Statement
from kcenter_core._problem.thresholds import near_miss
from kcenter_core._proof.evidence import Evidence
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._tables.lazy import HalfTable
from kcenter_core._types import Reals, Status

_MOST_PAIRS = 10**10  # that are measured for the sake of an error's message
_SECONDS_BETWEEN_SAVES = 2
_LEAST_SECONDS_TO_TRACE = 0.3
_HOW_TO_GO_ON = (
    "as more work was gaining little; to go on, give time_limit (--time-limit) in seconds, or as "
    "inf to run to the proof"
)


class Run:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.solver = objective, objective.solver
        self.saved_bounds: tuple[float, float] | None = None
        self.next_save_at = 0.0

    def finish(
        self,
        observer: Observer | None,
        path: str | os.PathLike[str] | None,
        keeps_steps: bool,
        start: tuple[Any, ...] = (),
    ) -> Result:
        """Search until the gap closes or a limit acts. `path` is that of a checkpoint, and
        `start` what is known without one."""
        asked, limits = self.objective.statement, self.objective.limits
        checkpoint: Checkpoint | None = None

        def on_heartbeat() -> None:
            if observer:
                observer(self.objective.progress())
            if checkpoint:
                self._save_if_due(checkpoint)

        if keeps_steps:
            self.solver.keep_steps()
        if observer or path is not None:
            limits.on_heartbeat = on_heartbeat
        try:
            if path is not None:
                checkpoint = Checkpoint(path, self.objective)
            start = checkpoint.start() if checkpoint else start
            self.solver.run(*start)
        except FalseBoundError as error:
            raise self._traced(error, start) from None
        except Uncoverable as first:
            raise _all_uncoverable(first, asked, self.objective.resources) from None
        finally:
            limits.on_heartbeat = None  # breaks a cycle that would keep the solver's memory alive
        if observer:
            last = observer.finish if isinstance(observer, ProgressLine) else observer
            last(self.objective.progress())

        result = self._result(self.solver.centers, limits.reason or "gap_limit")
        _require_fine_rounding(result, asked)
        notices = result.notices
        if checkpoint and (failure := checkpoint.save(result, self.solver.lower_bound)):
            notices += (Caveat(failure),)
        probes = detach(asked)
        if probes and isinstance(asked.tables[-1], np.ndarray | HalfTable):
            vars(result)["centers"] = result.centers  # before the caller can change their rows
        vars(result).update(notices=announced(notices), _probes=probes)
        return result

    def _traced(self, error: FalseBoundError, start: tuple[Any, ...]) -> WatchError:
        """Repeat the solve and watch the centres, to find the node at which they were lost."""
        first, config = self.objective.limits, self.objective.config
        on_nodes = {name for name, key in config.names if key not in WITHOUT_NODES}
        if not error.node or on_nodes.isdisjoint(error.strategies):
            return error
        seconds = max(first.seconds_left, _LEAST_SECONDS_TO_TRACE)
        limits = Limits(seconds, 2 * first.counted + 100, first.memory_limit)
        quiet = replace(config, listeners=())
        again = replace(self.objective, config=quiet, limits=limits, opened=None).solver
        again.watch(error.centers[len(self.objective.statement.fixed) :], error.node)
        try:
            again.run(*start)
        except FalseBoundError:
            pass  # a strategy that does not repeat itself has lost other centres this time
        except WatchError as lost:
            return WatchError(lost.strategy, lost.node, lost.depth, error.centers)
        return error

    def _save_if_due(self, checkpoint: Checkpoint) -> None:
        solver, now = self.solver, self.objective.limits.seconds
        if now < self.next_save_at or not solver.has_incumbent:
            return
        bounds = solver.value, solver.lower_bound
        if bounds != self.saved_bounds and solver.lower_bound < math.inf:
            self.next_save_at = now + _SECONDS_BETWEEN_SAVES
            if centers := solver.distinct_centers():
                failure = checkpoint.save(self._result(centers, "interrupted"), solver.lower_bound)
                self.saved_bounds = None if failure else bounds

    def _result(self, centers: list[int], status_if_open: Status) -> Result:
        objective = self.objective
        asked, config, now = objective.statement, objective.config, objective.progress()
        if asked.function and asked.function.error:
            raise asked.function.error
        if now.radius == np.inf and not asked.is_matrix:
            raise InputError("a weight times a distance overflows; scale the weights down")
        if now.lower_bound == np.inf:
            raise _infeasible(asked)
        network = asked.network if asked.metric.name == "graph" else None
        tallies = self.solver.statistics.tally_rows()[: len(config.names)]  # no listeners
        events, converted = self.solver.statistics.event_rows(), objective.converter()
        result = Result.__new__(Result)  # a frozen class's constructor would show in a small solve
        vars(result).update(
            status="optimal" if now.gap == 0 else status_if_open,
            center_indices=np.array(centers, np.int64),
            center_nodes=network and network.labels_of_candidates(centers),
            graph_options=network and network.form._asdict(),
            radius=now.radius,
            lower_bound=now.lower_bound,
            gap=now.gap,
            outliers=objective.left_out(centers),
            farthest=self.solver.farthest,
            enough_centers=self.solver.n_enough or None,
            is_weighted=asked.weights is not None,
            within=asked.within,
            n_backups=asked.backups,
            quotas=asked.grouping.quotas if asked.grouping else None,
            covered=now.covered,
            upper_bound=now.upper_bound,
            total_demand=asked.demand and asked.demand.value_of(asked.demand.total)
            if asked.is_max_cover
            else None,
            has_demand=bool(asked.demand and asked.demand.is_given),
            witnesses=as_array(self.solver.witnesses),
            witness_weights=as_array(self.solver.witness_weights),
            nodes=now.nodes,
            work=self.solver.work,
            seconds=now.seconds,
            check_seconds=objective.limits.seconds_aside,
            metric=asked.metric.full_name,
            seed=objective.seed,
            config=config.to_dict(),
            n_samples=len(asked.samples),
            n_candidates=asked.n_candidates,
            n_fixed=len(asked.fixed),
            notices=(*config.notices, *neglect(config, tallies), *self._notices(centers)),
            features=asked.features,
            _records=partial(_records, config.names, tallies, events, converted, now.lower_bound),
            _known=asked,
            _resources=objective.resources,
            _kept=self._kept_proof(),
            _picks=objective.picks() if objective.gap == math.inf else None,
        )
        return result

    def _notices(self, centers: list[int]) -> list[str]:
        asked = self.objective.statement
        notices = list(asked.notices)
        if count := self.solver.n_guessed:
            cause = "the solve was stopped within its first pass"
            notices.append(Caveat(f"{cause}, so {count:,} {self.objective.guesses}"))
        if self.objective.limits.reason == "work_limit":
            gap = format_gap(self.objective.progress().gap)
            notices.append(Caveat(f"stopped with a gap of {gap}, {_HOW_TO_GO_ON}"))
        if count := self.solver.n_enough:
            enough = f"{count:,} centre(s), and perhaps fewer, would do as well"
            notices.append(f"{enough}; more only lower the mean distance")
        if asked.network:
            notices += self.objective.index.notices  # type: ignore[attr-defined]
        elif asked.within is not None and asked.weights is None and asked.is_at_hand:
            points = centers if asked.is_matrix else asked.tables[-1].take(centers, axis=0)
            if miss := near_miss(asked.within, asked.metric, asked.samples, points):
                notice = f"a distance of {miss!r} misses the radius {asked.within!r} by a rounding"
                advice = "to count it as covered, raise the radius a little, or give a similarity"
                notices.append(Caveat(f"{notice}; {advice}"))
        return notices

    def _kept_proof(self) -> Evidence | None:
        """From the steps that were kept, unless the bound has come to rest on other witnesses."""
        if self.solver.refutation is None:
            return None
        samples, sets, steps = self.solver.refutation
        witnesses, places = np.unique(samples, return_inverse=True)
        is_current = witnesses.tolist() == self.solver.witnesses
        return Evidence(places.astype(np.int64), None, sets, steps) if is_current else None


def _infeasible(asked: Statement) -> Exception:
    cause = f"no choice of {asked.k} centre(s) can serve every sample"
    cause += f" but {asked.outliers:,}" * bool(asked.outliers)
    cause += f", with {asked.backups} backup(s)" * bool(asked.backups)
    cause += ", within the quotas" * bool(asked.grouping)
    if asked.network:
        return no_solution(asked.network, cause)
    return InfeasibleError(f"there is no solution: {cause}")


def _all_uncoverable(first: Uncoverable, asked: Statement, resources: Resources) -> Uncoverable:
    """The engine stops at the first samples that nothing covers. This finds the rest, if it can."""
    assert asked.within is not None
    is_cheap = asked.network or (
        isinstance(asked.tables[-1], np.ndarray)
        and asked.n_choices * len(asked.samples) <= _MOST_PAIRS
    )
    if asked.backups or not is_cheap:
        error = Uncoverable(first.rows, None, asked.outliers)
        error.backups = asked.backups
        return error
    distances = assigned(asked, np.arange(asked.n_choices), resources)[1]
    costs = distances if asked.weights is None else weighted(distances, asked.weights)
    rows = np.union1d(np.flatnonzero(costs > asked.within), first.rows).tolist()
    error = Uncoverable(rows, len(rows), asked.outliers)
    if (network := asked.network) and not network.is_pairs:
        error.nodes = list(labels_of(network.graph, network.sample_nodes[rows]))
    return error


def _require_fine_rounding(result: Result, asked: Statement) -> None:
    """A graph's costs are rounded down, so the bound holds; but the radius may be too small."""
    if not asked.network or asked.network.is_pairs:
        return
    heaviest = 1 if asked.weights is None else asked.weights.max()
    if heaviest * asked.network.most_loss(MOST_LOSS / 2) <= result.radius * MOST_LOSS / 2:
        return
    unrounded: Any = asked.network.unrounded()
    given = replace(asked, samples=unrounded)
    lengths = served_at(given, result.center_indices, Resources())[1]
    costs = lengths if asked.weights is None else weighted(lengths, asked.weights)
    if np.delete(costs, result.outliers).max(initial=0) > result.radius * (1 + MOST_LOSS):
        raise asked.network.too_coarse()


def _records(
    names: list[tuple[str, str]],
    tallies: list[tuple[int, float, int, int, int]],
    events: list[tuple[float, int, float, float, int]],
    converted: Callable[[Reals], Any],
    confirmed: float,
) -> Records:
    """Made only when they are asked for: a small solve takes less time than this."""
    finders = [*(name for name, _ in names), None]
    pairs = np.array([event[2:4] for event in events])
    bounds = converted(pairs).tolist()
    slots = zip(names, tallies, strict=True)
    return [StrategyRecord(name, hook, *tally) for (name, hook), tally in slots], [
        HistoryRecord(seconds, nodes, radius, min(bound, confirmed), finders[slot])
        for (seconds, nodes, _, _, slot), (radius, bound) in zip(events, bounds, strict=True)
    ]

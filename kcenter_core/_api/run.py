"""A solve in progress, seen in the metric's unit: its snapshots and its result."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kcenter_core._api.progress import Progress
from kcenter_core._api.result import HistoryRecord, Records, Result, StrategyRecord, as_array
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._data.choice import index_for
from kcenter_core._engine.solver import Solver
from kcenter_core._errors import InfeasibleError
from kcenter_core._problem.matrices import blank_half
from kcenter_core._problem.metrics import NamedMetric, relative_gap
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Status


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
        self.metric = self.statement.metric
        self.index = index_for(self.statement, self.resources)
        self.solver = Solver(
            self.index,
            self.limits,
            self.config.instantiate(),
            self.statement.k,
            partial(self.metric.closing_bound, self.gap) if self.gap else None,
            self.seed % 2**64,
            None
            if self.watched is None
            else (self.watched, [name for name, _ in self.config.names]),
        )

    def snapshot(self) -> Progress:
        radius = float(self.metric.from_engine(self.solver.radius, self.index.exponent))
        bound = float(self.metric.from_engine(self.solver.lower_bound, self.index.exponent))
        gap, limits = relative_gap(radius, bound), self.limits
        return Progress(radius, bound, gap, limits.nodes, limits.seconds, limits.activity)

    def _notices(self) -> list[str]:
        notices, samples = [], self.statement.samples
        if self.solver.n_guessed:
            notices.append(
                f"the solve was stopped within its first pass, so {self.solver.n_guessed:,} of the "
                "centres are only guesses at far, spread rows; the radius is exact"
            )
        if self.statement.is_matrix and (half := blank_half(samples[:], 0)):
            notices.append(
                f"the {half} triangle of the distances is all 0, and was taken as it is; if it "
                "stands for the other, mirror that one into it"
            )
        return notices

    def result(self, centers: list[int], status_if_open: Status) -> Result:
        now, ledger = self.snapshot(), self.solver.ledger
        if now.lower_bound == np.inf:
            raise InfeasibleError(
                f"there is no solution: no choice of {self.statement.k} centre(s) can serve "
                "every sample"
            )
        rows = ledger.tally_rows(), ledger.event_rows()
        return Result(
            status="optimal" if now.gap == 0 else status_if_open,
            center_indices=np.array(centers, np.int64),
            radius=now.radius,
            lower_bound=now.lower_bound,
            gap=now.gap,
            witnesses=as_array(self.solver.witnesses),
            witness_weights=as_array(self.solver.witness_weights),
            nodes=now.nodes,
            seconds=now.seconds,
            metric=self.metric.name,
            seed=self.seed,
            config=self.config.to_dict(),
            n_samples=len(self.statement.samples),
            n_candidates=self.statement.n_candidates,
            n_fixed=len(self.statement.fixed),
            notices=(*self.config.notices, *self._notices()),
            _records=partial(_records, self.config.names, *rows, self.metric, self.index.exponent),
            _known=self.statement,
            _resources=self.resources,
        )


def _records(
    names: list[tuple[str, str]],
    tallies: list[tuple[int, float, int, int, int]],
    events: list[tuple[float, int, float, float, int]],
    metric: NamedMetric,
    exponent: int,
) -> Records:
    """Made only when they are asked for: a small solve takes less time than this."""
    finders = [*(name for name, _ in names), None]
    bounds = metric.from_engine(np.array([event[2:4] for event in events]), exponent).tolist()
    slots = zip(names, tallies, strict=True)
    return [StrategyRecord(name, hook, *tally) for (name, hook), tally in slots], [
        HistoryRecord(seconds, nodes, radius, bound, finders[slot])
        for (seconds, nodes, _, _, slot), (radius, bound) in zip(events, bounds, strict=True)
    ]

"""A solve in progress, seen in the metric's unit: its snapshots and its result."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._data.source import Data
from kcenter_core._engine.limits import Limits
from kcenter_core._engine.solver import Solver
from kcenter_core._errors import InfeasibleError
from kcenter_core._instance import Instance
from kcenter_core._metrics import Metric, relative_gap
from kcenter_core._progress import Progress
from kcenter_core._result import HistoryRecord, Result, Status, StrategyRecord


@dataclass(kw_only=True)
class Run:
    instance: Instance
    metric: Metric
    config: ResolvedConfig
    limits: Limits
    k: int
    fixed: list[int]
    seed: int
    gap: float
    threads: int | None
    watched: list[int] | None

    def __post_init__(self) -> None:
        self.data = self.instance.data(self.fixed, self.threads)
        self.names = [(strategy.name, hook.key) for hook, strategy in self.config.slots]
        self.solver = Solver(
            self.data,
            self.limits,
            self.config.instantiate(),
            self.k,
            partial(_closing_bound, self.metric, self.data, self.gap) if self.gap else None,
            self.seed % 2**64,
            None if self.watched is None else (self.watched, [name for name, _ in self.names]),
        )

    def snapshot(self) -> Progress:
        radius = float(self.metric.from_engine(self.solver.radius, self.data.exponent))
        bound = float(self.metric.from_engine(self.solver.lower_bound, self.data.exponent))
        gap, limits = relative_gap(radius, bound), self.limits
        return Progress(radius, bound, gap, limits.nodes, limits.seconds, limits.activity)

    def result(self, centers: list[int], status_if_open: Status) -> Result:
        now, witnesses, ledger = self.snapshot(), self.solver.witnesses, self.solver.ledger
        if now.lower_bound == np.inf:
            raise InfeasibleError(
                f"there is no solution: no choice of {self.k} centre(s) can serve every sample"
            )
        return Result(
            status="optimal" if now.gap == 0 else status_if_open,
            center_indices=np.array(centers, np.int64),
            radius=now.radius,
            lower_bound=now.lower_bound,
            gap=now.gap,
            witnesses=None if witnesses is None else np.array(witnesses, np.int64),
            nodes=now.nodes,
            seconds=now.seconds,
            metric=self.metric.name,
            seed=self.seed,
            config=self.config.to_dict(),
            n_samples=self.instance.n_samples,
            n_candidates=self.instance.n_candidates,
            n_fixed=len(self.fixed),
            notices=self.config.notices,
            _records=_Records(
                self.names,
                ledger.tally_rows(),
                ledger.event_rows(),
                self.metric,
                self.data.exponent,
            ),
            _assign=self.instance.assign,
        )


def _closing_bound(metric: Metric, data: Data, gap: float, radius: float) -> float:
    return metric.closing_bound(radius, data.exponent, gap)


@dataclass
class _Records:
    names: list[tuple[str, str]]
    tallies: list[tuple[int, float, int, int, int]]
    events: list[tuple[float, int, float, float, int]]
    metric: Metric
    exponent: int

    def strategies(self) -> list[StrategyRecord]:
        return [
            StrategyRecord(name, hook, *tally)
            for (name, hook), tally in zip(self.names, self.tallies, strict=True)
        ]

    def history(self) -> list[HistoryRecord]:
        return [
            HistoryRecord(
                seconds,
                nodes,
                float(self.metric.from_engine(radius, self.exponent)),
                float(self.metric.from_engine(bound, self.exponent)),
                self.names[finder][0] if finder >= 0 else None,
            )
            for seconds, nodes, radius, bound, finder in self.events
        ]

"""The three objectives: the least radius, the fewest centres, and the most demand.

Each makes the engine's solver for it, and reads that solver's figures in the caller's units. No
other module knows which solver runs.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from kcenter_core._api.progress import Progress
from kcenter_core._config.loading import default_config
from kcenter_core._config.resolved import ResolvedConfig
from kcenter_core._data.choice import index_for
from kcenter_core._data.index import Index
from kcenter_core._data.labels import assigned
from kcenter_core._engine.solves.fewest import CoverSolver
from kcenter_core._engine.solves.radius import RadiusSolver
from kcenter_core._engine.solves.solver import Solver
from kcenter_core._errors import ConfigError
from kcenter_core._problem.metrics import relative_gap
from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.limits import Limits
from kcenter_core._runtime.resources import Resources
from kcenter_core._types import Reals, Rows


@dataclass
class Objective(ABC):
    """A value that the engine minimises and bounds from below, for these checked arguments."""

    statement: Statement
    config: ResolvedConfig
    limits: Limits
    resources: Resources
    gap: float
    seed: int
    opened: Index | None = None  # by an earlier solve of the same data, with the same limits

    guesses = ""  # ends the notice of a first pass that a limit has cut short
    checkpoint_scale = 1.0  # the engine's bound is so many times the one in a checkpoint

    def __post_init__(self) -> None:
        self.index = self.opened or index_for(self.statement, self.resources)
        self.unit = self.statement.unit
        self.solver = self._solver(self.seed % 2**64)
        self.solver.is_first_answer = self.gap == math.inf
        if self.config.outside:
            checkers = default_config().for_problem(self.statement.metric, self.statement.problems)
            self.solver.distrust(self.config.outside, checkers.instantiate)

    @abstractmethod
    def _solver(self, seed: int) -> Solver: ...

    @abstractmethod
    def converter(self) -> Callable[[Any], Any]:
        """From values in the engine's unit to the caller's. It must not keep the solver alive."""

    @abstractmethod
    def progress(self) -> Progress: ...

    def left_out(self, centers: list[int]) -> Rows:
        """The outliers. At a radius of 0 all rows tie, and then those of centres are taken last."""
        rows, asked = self.solver.outliers, self.statement
        if rows and self.solver.radius == 0 and asked.n_candidates is None and not asked.backups:
            own, rest = set(centers), range(len(asked.samples))
            order = chain((row for row in chain(rows, rest) if row not in own), rows)
            chosen: set[int] = set()
            while len(chosen) < len(rows):
                chosen.add(next(order))
            rows = list(chosen)
        return np.array(sorted(rows), np.int64)

    def picks(self) -> tuple[Rows, Reals] | None:
        """If the centres are the plain greedy pass's: their order, and each prefix's radius."""
        rows, radii = self.solver.greedy_steps
        if self.statement.fixed or sorted(rows) != self.solver.centers:
            return None
        return np.array(rows, np.int64), self.unit.from_engine(np.array(radii), self.index.exponent)

    def _distance(self, in_engine: float) -> float:
        return float(self.unit.from_engine(in_engine, self.index.exponent))

    def _progress(self, radius: float, bound: float, gap: float, **more: Any) -> Progress:
        limits, activity = self.limits, self.limits.activity
        if not (activity or self.solver.has_incumbent):
            activity = f"first pass: {self.solver.n_placed:,} centres"
        return Progress(radius, bound, gap, limits.nodes, limits.seconds, activity, **more)


class LeastRadius(Objective):
    guesses = "of the centres are only guesses, taken evenly from the rows"

    def _solver(self, seed: int) -> Solver:
        if self.statement.weights is None:
            self.checkpoint_scale = self.statement.scale  # for a path's length in the costs' unit
        closing_bound = partial(self.unit.closing_bound, self.gap) if self.gap else None
        strategies, k = self.config.instantiate(), self.statement.k
        return RadiusSolver(self.index, self.limits, strategies, k, closing_bound, seed)

    def converter(self) -> Callable[[Any], Any]:
        from_engine, exponent = self.unit.from_engine, self.index.exponent
        return lambda radii: from_engine(radii, exponent)

    def progress(self) -> Progress:
        radius, bound = self._distance(self.solver.radius), self._distance(self.solver.lower_bound)
        return self._progress(radius, bound, relative_gap(radius, bound))


class FewestCenters(Objective):
    guesses = "rows not yet known to be covered are centres too; more time gives fewer"

    def _solver(self, seed: int) -> Solver:
        assert self.statement.within is not None
        within = partial(self.unit.to_engine, self.statement.within)
        return CoverSolver(self.index, self.limits, self.config.instantiate, within, self.gap, seed)

    def converter(self) -> Callable[[Any], Any]:
        return partial(np.asarray, dtype=int)

    def progress(self) -> Progress:
        count, least = int(self.solver.value), self.solver.lower_bound
        radius = self._distance(self.solver.radius)
        return self._progress(radius, least, relative_gap(count, least), n_centers=count)


class MostDemand(Objective):
    """Its value is the demand that is not covered."""

    guesses = LeastRadius.guesses

    def _solver(self, seed: int) -> Solver:
        from kcenter_core._engine.solves.most import MostSolver  # most solves never need it

        if not self.config.classes["provers"]:
            raise ConfigError("max_cover needs a config with provers, such as the default")
        assert self.statement.demand is not None
        self.demand, self.within = self.statement.demand, self.statement.within or 0.0
        return MostSolver(
            self.index, self.limits, self.config.instantiate(), self.statement.k,
            partial(self.unit.to_engine, self.within), self.demand.units,
            partial(_beyond, self.statement, self.resources), self.gap, seed,
        )  # fmt: skip

    def converter(self) -> Callable[[Any], Any]:
        return self.demand.value_of

    def progress(self) -> Progress:
        value_of, total, least = self.demand.value_of, self.demand.total, self.solver.lower_bound
        covered, most = value_of(total - self.solver.value), value_of(total - least)
        gap = relative_gap(most, covered)
        return self._progress(self.within, value_of(least), gap, covered=covered, upper_bound=most)

    def left_out(self, centers: list[int]) -> Rows:
        return _beyond(self.statement, self.resources, centers)


def _beyond(asked: Statement, resources: Resources, centers: list[int]) -> Rows:
    return np.flatnonzero(assigned(asked, np.array(centers), resources)[1] > (asked.within or 0))

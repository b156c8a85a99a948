from collections.abc import Callable

from kcenter_core._data.index import Index
from kcenter_core._engine.solves.solver import Solver
from kcenter_core._runtime.limits import Limits
from kcenter_core._types import Rows
from kcenter_core.strategy import Strategy

class MostSolver(Solver):
    def __init__(
        self,
        index: Index,
        limits: Limits,
        strategies: list[Strategy],
        k: int,
        within: Callable[[int], float],
        demand: Rows,
        beyond: Callable[[list[int]], Rows],
        gap: float,
        seed: int,
    ) -> None: ...

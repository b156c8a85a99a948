from collections.abc import Callable

from kcenter_core._data.index import Index
from kcenter_core._engine.solves.solver import Solver
from kcenter_core._runtime.limits import Limits
from kcenter_core.strategy import Strategy

class RadiusSolver(Solver):
    def __init__(
        self,
        index: Index,
        limits: Limits,
        strategies: list[Strategy],
        k: int,
        closing_bound: Callable[[float, int], float] | None,
        seed: int,
    ) -> None: ...

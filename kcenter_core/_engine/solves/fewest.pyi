from collections.abc import Callable

from kcenter_core._data.index import Index
from kcenter_core._engine.solves.solver import Solver
from kcenter_core._runtime.limits import Limits
from kcenter_core.strategy import Strategy

class CoverSolver(Solver):
    def __init__(
        self,
        index: Index,
        limits: Limits,
        instantiate: Callable[[], list[Strategy]],
        within: Callable[[int], float],
        gap: float,
        seed: int,
    ) -> None: ...

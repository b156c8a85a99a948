from kcenter_core._config.resolved import Strategies
from kcenter_core._data.source import Data
from kcenter_core._engine.limits import Limits

class Solver:
    def __init__(
        self,
        data: Data,
        limits: Limits,
        strategies: Strategies,
        k: int,
        tolerance: float,
        seed: int,
    ) -> None: ...
    @property
    def centers(self) -> list[int]: ...
    @property
    def radius(self) -> float: ...
    @property
    def lower_bound(self) -> float: ...
    @property
    def witnesses(self) -> list[int] | None: ...
    def run(self) -> None: ...

from collections.abc import Callable
from typing import Any

from kcenter_core._data.index import Index
from kcenter_core._engine.knowledge.statistics import Statistics
from kcenter_core._runtime.limits import Limits
from kcenter_core.strategy import Strategy

class Solver:
    def __init__(
        self,
        index: Index,
        limits: Limits,
        strategies: list[Strategy],
        k: int,
        closing_bound: Callable[[float, int], float] | None,
        seed: int,
        watched: tuple[list[int], list[str]] | None,
    ) -> None: ...
    @property
    def statistics(self) -> Statistics: ...
    @property
    def centers(self) -> list[int]: ...
    @property
    def has_incumbent(self) -> bool: ...
    @property
    def radius(self) -> float: ...
    @property
    def lower_bound(self) -> float: ...
    @property
    def witnesses(self) -> list[int] | None: ...
    @property
    def witness_weights(self) -> list[int] | None: ...
    @property
    def outliers(self) -> list[int]: ...
    @property
    def n_guessed(self) -> int: ...
    @property
    def refutation(self) -> tuple[list[int], Any, Any] | None: ...
    def keep_steps(self) -> None: ...
    def distinct_centers(self) -> list[int]: ...
    def run(
        self,
        centers: list[int] | None = None,
        lower_bound: float = 0.0,
        witnesses: list[int] | None = None,
        weights: list[int] | None = None,
    ) -> None: ...

from collections.abc import Callable, Iterable
from typing import Any

from kcenter_core._engine.knowledge.statistics import Statistics
from kcenter_core.strategy import Strategy

class Solver:
    statistics: Statistics
    centers: list[int]
    work: int
    is_first_answer: bool
    n_enough: int
    hints: list[int]
    n_guessed: int
    n_placed: int  # so far, by the plain traversal
    greedy_steps: tuple[list[int], list[float]]
    refutation: tuple[list[int], Any, Any] | None

    # Each objective has these. Its value and its bound are in the engine's unit.
    has_incumbent: bool
    value: float
    lower_bound: float
    witnesses: list[int] | None  # the samples that alone force the bound, if it rests on such
    witness_weights: list[int] | None
    # These three are not for the most demand.
    radius: float
    outliers: list[int]
    farthest: int

    def distinct_centers(self) -> list[int]:
        """During the search; None if filling them up to K would change the radius."""
    def keep_steps(self) -> None: ...
    def distrust(self, slots: Iterable[int], make_checkers: Callable[[], list[Strategy]]) -> None:
        """Confirm with those checkers each bound that rests on the strategies in these slots."""
    def watch(self, rows: list[int], root: int = 0) -> None:
        """Raise WatchError if a strategy loses these centres: in any search, or in that root's."""
    def run(
        self,
        centers: list[int] | None = None,
        lower_bound: float = 0.0,
        witnesses: list[int] | None = None,
        duals: list[int] | None = None,
    ) -> None: ...

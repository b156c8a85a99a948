from collections.abc import Iterable
from typing import Any, Final

from numpy.typing import ArrayLike

from kcenter_core._types import Mask, Reals, Rows
from kcenter_core.views._records import Decision, Probe
from kcenter_core.views._sides import SideArrays

class CoverView:
    k: Final[int]
    outliers: Final[int]
    sides: Final[SideArrays | None]
    number: Final[int]
    budget: Final[int | None]
    seconds_left: Final[float]
    radius: Final[float]
    sample_rows: Final[Rows]
    candidate_rows: Final[Rows]
    covers: Final[Mask]
    wants_steps: Final[bool]
    def spend(self, operations: int) -> None: ...
    def offer(self, centers: ArrayLike) -> None: ...
    def advance(self, share_beside: float) -> None: ...
    def refute(self, steps: Iterable[int] = ()) -> None: ...

class CaseView:
    budget: Final[int]
    outliers: Final[int]
    number: Final[int]
    parent: Final[int]
    depth: Final[int]
    decision: Final[Decision | None]
    data: Final[dict[Any, Any]]
    row_ids: Final[Rows]
    set_ids: Final[Rows]
    n_plain: Final[int]
    estimate: Final[float]
    needs: Final[Rows]
    samples: Final[Rows]
    sizes: Final[Rows]
    sides: Final[SideArrays | None]
    weights: Final[Reals]
    amounts: Final[Reals]
    sparse: Final[tuple[Rows, Rows, Rows]]
    factors: Final[Rows]
    def random_below(self, limit: int) -> int: ...
    def spend(self, operations: int) -> None: ...
    def guide(self, weights: ArrayLike, amounts: ArrayLike, estimate: float) -> None: ...
    def imply(self, rows: ArrayLike, by: ArrayLike) -> None: ...
    def dominate(self, sets: ArrayLike, by: ArrayLike) -> None: ...
    def force(self, rows: ArrayLike) -> None: ...
    def cut(self, divisor: int, rows: ArrayLike, weights: ArrayLike = 1) -> None: ...
    def probe(self, sets: ArrayLike) -> tuple[Probe, Probe]: ...
    def add_row(self, sets: ArrayLike, factors: ArrayLike = 1, need: int = 1) -> None: ...
    def weigh(self, rows: ArrayLike, weights: ArrayLike = 1) -> None: ...
    def split(self, sets: ArrayLike) -> None: ...
    def part(self, sets: ArrayLike) -> None: ...
    def offer(self, sets: ArrayLike) -> None: ...

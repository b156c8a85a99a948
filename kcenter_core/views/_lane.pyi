from typing import Final

from numpy.typing import ArrayLike

from kcenter_core._types import Reals, Rows
from kcenter_core.views._lists import Lists
from kcenter_core.views._sides import SideArrays

class LaneView:
    k: Final[int]
    n_samples: Final[int]
    n_candidates: Final[int]
    centers: Final[Rows]
    radius: Final[float]
    lower_bound: Final[float]
    cutoff: Final[float]
    outliers: Final[int]
    least_centers: Final[int | None]
    has_weights: Final[bool]
    memory: Final[int]
    sides: Final[SideArrays | None]
    backups: Final[int]
    def spend(self, operations: int) -> int: ...
    def random_below(self, limit: int) -> int: ...
    def net(self, per_center: float) -> Rows: ...
    def locate(self, rows: ArrayLike, are_candidates: bool = False) -> Reals | None: ...
    def cells(self) -> list[Rows] | None: ...
    def gather(self, samples: ArrayLike) -> list[Rows] | None: ...
    def around(self, centers: ArrayLike, radius: float, count: int) -> Rows | None: ...
    def link(self, samples: ArrayLike, candidates: ArrayLike | None, radius: float) -> Lists: ...
    def offer(self, centers: ArrayLike, beyond: float = ...) -> tuple[float, Rows]: ...
    def weigh(
        self,
        samples: ArrayLike,
        weights: ArrayLike,
        radius: float,
        prices: ArrayLike = (),
        by_parts: bool = False,
    ) -> tuple[float, Rows]: ...
    def nominate(
        self, samples: ArrayLike, weights: ArrayLike, radius: float, count: int
    ) -> Rows: ...
    def more_missed(self, count: int) -> Rows: ...

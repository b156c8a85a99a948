from typing import Final

from numpy.typing import ArrayLike

from kcenter_core._types import Reals, Rows
from kcenter_core.views._sides import SideArrays

class MedianView:
    k: Final[int]
    n_fixed: Final[int]
    need: Final[int]
    outliers: Final[int]
    centers: Final[Rows]
    sample_rows: Final[Rows]
    candidate_rows: Final[Rows]
    demand: Final[Reals]
    reach: Final[Reals]
    sizes: Final[Rows]
    distances: Final[Reals]
    sides: Final[SideArrays | None]
    def spend(self, operations: int) -> None: ...
    def offer(self, centers: ArrayLike) -> bool: ...

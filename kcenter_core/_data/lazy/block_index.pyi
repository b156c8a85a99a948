from kcenter_core._data.costs import Costs
from kcenter_core._data.lazy.answers import FarRows, Found
from kcenter_core._runtime.limits import Limits
from kcenter_core._types import Reals, Rows

class BlockIndex:
    filters: bool
    @property
    def points(self) -> Reals: ...
    def __init__(
        self,
        points: Reals,
        rows: Rows | int,
        norm: int,
        limits: Limits | None = None,
        costs: Costs | None = None,
    ) -> None: ...
    def farthest(self, centers: Reals, beyond: float) -> FarRows: ...
    def shortlist(self, centers: Reals, count: int) -> tuple[Found, float]: ...
    def nearest(self, point: Reals) -> Found: ...
    def undominated(
        self, witnesses: Reals, reaches: Reals, known: Found, allowance: int | None = None
    ) -> Found: ...
    def take(self, positions: Rows) -> Found: ...

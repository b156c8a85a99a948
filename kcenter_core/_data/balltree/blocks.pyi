from kcenter_core._data.costs import Costs
from kcenter_core._types import Reals, Rows

class RowFilter:
    def __init__(self, centers: Reals, box: Reals, norm: int) -> None: ...
    def far_rows(self, points: Reals, costs: Costs, floor: float) -> Rows: ...

def greatest_loads(
    samples: Reals, weights: Rows, reaches: Reals, candidates: Reals, norm: int
) -> Rows: ...

from kcenter_core._types import Reals, Rows

class Costs:
    def __init__(
        self,
        weights: Reals | None = None,
        form: int = 0,
        exponent: int = 0,
        outliers: int = 0,
        scale: float = 1,
    ) -> None: ...
    @property
    def array(self) -> Reals | None: ...
    @property
    def outliers(self) -> int: ...
    def of_rows(self, rows: Rows | slice) -> Costs: ...
    def least_reach(self, radius: float) -> float: ...

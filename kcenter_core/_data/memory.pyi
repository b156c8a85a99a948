from kcenter_core._data.source import Data
from kcenter_core._types import Reals

class ArrayData(Data):
    def __init__(
        self,
        samples: Reals,
        candidates: Reals | None,
        norm: int,
        fixed: list[int],
        threads: int | None,
    ) -> None: ...

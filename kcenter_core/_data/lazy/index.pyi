from collections.abc import Callable

from kcenter_core._data.source import Data
from kcenter_core._engine.limits import Limits
from kcenter_core._stores.store import Store

class StoreData(Data):
    def __init__(
        self,
        opener: Callable[[Limits], tuple[Store, Store, int]],
        shape: tuple[int, int],
        n_candidates: int | None,
        norm: int,
        fixed: list[int],
    ) -> None: ...

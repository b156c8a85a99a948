from kcenter_core._data.index import Index
from kcenter_core.strategy import Strategy
from kcenter_core.views import NodeView

class SingleNode:
    def __init__(
        self,
        index: Index,
        k: int,
        cutoff: float,
        depth: int,
        tabulated: bool,
        labels_taken: bool,
        seed: int,
    ) -> None: ...
    @property
    def node(self) -> NodeView: ...
    @property
    def children(self) -> list[NodeView]: ...
    @property
    def incumbent(self) -> tuple[list[int] | None, float]: ...
    def call(self, strategy: Strategy) -> float | None: ...

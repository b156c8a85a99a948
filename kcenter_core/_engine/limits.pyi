from collections.abc import Callable

from kcenter_core._result import Status

class Stopped(BaseException): ...

class Limits:
    on_heartbeat: Callable[[], object] | None
    def __init__(
        self, seconds: float | None = None, nodes: int | None = None, memory: int | None = None
    ) -> None: ...
    @property
    def nodes(self) -> int: ...
    @property
    def seconds(self) -> float: ...
    @property
    def reason(self) -> Status | None: ...

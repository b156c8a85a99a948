from collections.abc import Callable
from contextlib import AbstractContextManager

from kcenter_core._types import Status

class Stopped(BaseException): ...

class Limits:
    is_default: bool
    on_heartbeat: Callable[[], object] | None
    has_given_up: bool
    def __init__(
        self,
        seconds: float | None = None,
        nodes: int | None = None,
        memory: int | None = None,
        stall: float | None = None,
    ) -> None: ...
    def report(self, activity: str) -> None: ...
    def indispensable(self) -> AbstractContextManager[None]: ...
    @property
    def activity(self) -> str: ...
    @property
    def allowance(self) -> int: ...
    @property
    def nodes(self) -> int: ...
    counted: int
    memory_limit: int
    seconds_aside: float
    seconds_left: float
    @property
    def seconds(self) -> float: ...
    @property
    def reason(self) -> Status | None: ...

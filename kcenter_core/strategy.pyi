from typing import ClassVar

from kcenter_core._config.option import Option

__all__ = [
    "Bound",
    "Branching",
    "Heuristic",
    "NodeSelection",
    "Reduction",
    "Strategy",
    "Tightening",
]

ENGINE_ABI: int

class Strategy:
    name: ClassVar[str]
    options: ClassVar[tuple[Option, ...]]
    needs: ClassVar[tuple[str, ...]]

class NodeSelection(Strategy): ...
class Branching(Strategy): ...
class Bound(Strategy): ...
class Heuristic(Strategy): ...
class Tightening(Strategy): ...
class Reduction(Strategy): ...

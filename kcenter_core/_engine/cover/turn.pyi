from typing import Literal

from kcenter_core._engine.cover.open_case import CaseNode

class Turn:
    node: CaseNode
    end: Literal["goes on", "closed", "covered", "branched", "fell apart", "stuck"]
    work: int
    size: int
    others: list[CaseNode]
    steps: bytes
    def __init__(
        self, node: CaseNode, is_first: bool = ..., beside: int = -1, seed: int = 0, effort: int = 0
    ) -> None: ...

class Rules:
    beside: list[int]
    suspects: set[int]
    room: int
    def open(self, node: CaseNode) -> float: ...
    def conclude(self, turn: Turn) -> None: ...
    def run(self, problem: object, turns: list[Turn]) -> None: ...

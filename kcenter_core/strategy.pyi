from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from kcenter_core._config.option import Option
from kcenter_core.views import (
    Answer,
    CaseView,
    CoverView,
    LaneView,
    MedianView,
    NodeRecord,
    NodeView,
    ProblemView,
    Question,
)

ENGINE_ABI: int

class Strategy:
    name: ClassVar[str]
    options: ClassVar[tuple[Option, ...]]
    needs: ClassVar[tuple[str, ...]]
    problems: ClassVar[tuple[str, ...]]
    @classmethod
    def create(cls, **options: Any) -> Self: ...

# A strategy written in Python defines the method of its base, and may define `observe`.

class NodeSelection(Strategy):
    def priority(self, node: NodeView) -> float: ...
    def case_priority(self, case: NodeRecord) -> float: ...

class Branching(Strategy):
    def branch(self, node: NodeView) -> None: ...

class Bound(Strategy):
    def bound(self, node: NodeView) -> float: ...

class Heuristic(Strategy):
    def find(self, node: NodeView) -> ArrayLike | None: ...

class Tightening(Strategy):
    def tighten(self, node: NodeView) -> None: ...

class Reduction(Strategy):
    def propose(self, problem: ProblemView, answer: Answer | None) -> Question: ...

class Improver(Strategy):
    def improve(self, lane: LaneView) -> None: ...

class Prover(Strategy):
    writes_steps: ClassVar[bool]
    after: int
    def decide(self, problem: CoverView) -> None: ...

class Polisher(Strategy):
    def polish(self, problem: MedianView) -> None: ...

class CaseRule(Strategy):
    runs_beside: ClassVar[bool]
    def propose(self, case: CaseView) -> None: ...

class Presolve(CaseRule): ...
class Relaxation(CaseRule): ...
class CoverHeuristic(CaseRule): ...
class Cut(CaseRule): ...
class Split(CaseRule): ...

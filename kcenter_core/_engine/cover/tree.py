"""The open cases of the cover search, which are taken by priority, and then newest first.

A part that falls off a case is solved by attempts at several budgets, until its least cover is
both found and proven. The case waits for that, and then goes on without the part.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field

from kcenter_core._engine.cover.open_case import CaseNode
from kcenter_core._engine.cover.turn import Rules, Turn

# Cases are large, so beyond this many the search goes depth first, which adds few more.
MOST_OPEN = 1000

# Steps as in a certificate. A split or a part is followed by the proof that it calls for.
Proof = list["bytes | Proof"]


@dataclass(slots=True)
class Attempt:
    """A search for a cover within one budget: of a part, or else of the whole question."""

    part: Part | None = None
    budget: int = 0
    proof: Proof = field(default_factory=list)
    n_open: int = 1
    is_over: bool = False

    def is_abandoned(self) -> bool:
        attempt = self
        while attempt.part and not attempt.is_over:
            attempt = attempt.part.waiting.attempt
        return attempt.is_over


@dataclass(slots=True)
class OpenCase:
    node: CaseNode
    attempt: Attempt
    proof: Proof  # to which its steps are added
    n_unsolved: int = 0  # the parts that it waits for


@dataclass(slots=True)
class Part:
    node: CaseNode
    waiting: OpenCase
    least: int = -1  # the sets that `proof` shows it to need
    proof: Proof = field(default_factory=list)
    best: list[int] | None = None


class Tree:
    def __init__(self, root: CaseNode, rules: Rules) -> None:
        self.whole, self.rules, self.ages = Attempt(), rules, itertools.count(0, -1)
        self.open: list[tuple[float, int, OpenCase]] = []  # a heap
        self.cover: list[int] | None = None
        self.is_stuck = False  # no rule splits some case
        self.push(OpenCase(root, self.whole, self.whole.proof))

    def push(self, case: OpenCase) -> None:
        priority = self.rules.open(case.node)
        priority = priority if len(self.open) < MOST_OPEN else -math.inf
        heapq.heappush(self.open, (priority, next(self.ages), case))

    def take(self, count: int) -> list[OpenCase]:
        cases: list[OpenCase] = []
        while self.open and len(cases) < count:
            case = heapq.heappop(self.open)[2]
            if not case.attempt.is_abandoned():
                cases.append(case)
        return cases

    def merge(self, case: OpenCase, turn: Turn) -> None:
        attempt = case.attempt
        if attempt.is_abandoned():
            return
        if turn.steps:
            case.proof.append(turn.steps)
        self.rules.conclude(turn)
        match turn.end:
            case "goes on":
                self.push(case)
            case "branched":
                sibling = OpenCase(turn.others[0], attempt, [])
                if turn.steps:
                    case.proof.append(sibling.proof)
                attempt.n_open += 1
                self.push(sibling)
                self.push(case)
            case "closed":
                attempt.n_open -= 1
                if not attempt.n_open:
                    self.conclude(attempt, None)
            case "covered":
                self.conclude(attempt, case.node.taken)
            case "fell apart":
                case.n_unsolved = len(turn.others)
                for node in turn.others:
                    self.begin_attempt(Part(node, case), node.budget)
            case "stuck":
                self.is_stuck = True

    def begin_attempt(self, part: Part, budget: int) -> None:
        attempt = Attempt(part, budget)
        node = part.node.with_budget(budget, part.waiting.node)
        self.push(OpenCase(node, attempt, attempt.proof))

    def conclude(self, attempt: Attempt, cover: list[int] | None) -> None:
        attempt.is_over, part = True, attempt.part
        if part is None:
            self.cover = cover
            return
        if cover is None and attempt.budget >= part.node.n_sets and self.rules.suspects:
            self.whole.is_over = True  # an added row is false, which confirming will show
            return
        if cover is None:
            part.least, part.proof = attempt.budget + 1, attempt.proof
        else:
            part.best = cover
        if part.best is None or part.least < len(part.best):
            self.begin_attempt(part, part.least if cover is None else len(cover) - 1)
            return
        case = part.waiting
        case.proof += case.node.take_part(part.node, part.least, part.best), part.proof
        case.n_unsolved -= 1
        if not case.n_unsolved:
            self.push(case)

    def steps(self) -> bytes:
        """The whole proof. It can be nested too deeply for recursion."""
        steps, left = [], self.whole.proof[::-1]
        while left:
            item = left.pop()
            if isinstance(item, bytes):
                steps.append(item)
            else:
                left += reversed(item)
        return b"".join(steps)

"""The search of one question, which can be put aside and taken up again.

Work goes in batches: a turn for each of the first few cases, and for the heuristics beside the
tree. The turns are merged in a fixed order, so the search does not depend on the threads.
"""

from kcenter_core._engine.cover.open_case import CaseNode
from kcenter_core._engine.cover.tree import Tree
from kcenter_core._engine.cover.turn import Rules, Turn

COPIES_BESIDE = 2
# The cases in a batch. A small tree learns more from narrow batches.
NARROWEST, WIDEST, TURNS_PER_WIDTH = 8, 32, 16
# The operations of a turn beside the tree.
EFFORT_PER_TERM, LEAST_EFFORT, MOST_EFFORT = 100, 200_000, 10_000_000
WORK_MEMORY = 30  # the turns over which their work is a mean


class CoverSearch:
    def __init__(self, question: object, root: CaseNode, rules: Rules, seed: int) -> None:
        self.question, self.tree, self.rules, self.seed = question, Tree(root, rules), rules, seed
        self.beside: list[Turn] = []
        self.effort = self.n_turns = 0
        self.work_of_a_turn = 0.0
        self.balance = 0.0  # positive if the heuristics are ahead of their share

    def is_decided(self) -> bool:
        return self.tree.whole.is_over

    def work_left(self) -> float:
        return sum(case.node.turns_left() for *_, case in self.tree.open) * self.work_of_a_turn

    def advance(self, problem: object, share: float) -> int:
        """Run a batch, with this share for the heuristics. Returns the operations that it took."""
        beside = self.beside if share > 0 and self.balance <= 0 else []
        is_owed = not beside or self.balance > -self.effort * len(beside) * (1 - share)
        width = min(max(self.n_turns // TURNS_PER_WIDTH, NARROWEST), WIDEST)
        cases = self.tree.take(min(width, max(self.rules.room, 1)) if is_owed else 0)
        turns = [Turn(case.node, is_first=not self.n_turns) for case in cases]
        self.rules.run(problem, beside + turns)
        work = sum(turn.work for turn in beside + turns)
        for case, turn in zip(reversed(cases), reversed(turns), strict=True):
            self.tree.merge(case, turn)
            self.balance -= turn.work * share
            self.n_turns += 1
            memory = min(self.n_turns, WORK_MEMORY)
            self.work_of_a_turn += (turn.work - self.work_of_a_turn) / memory
            if self.n_turns == 1 and turn.end == "goes on":
                self.start_beside(turn)
        for turn in reversed(beside):
            if turn.end == "covered":
                self.tree.conclude(self.tree.whole, turn.node.taken)
            self.balance += max(turn.work, self.effort) * (1 - share)
        return work

    def start_beside(self, first: Turn) -> None:
        """The heuristics go before the tree, as a cover is often near the last one."""
        node = first.node
        self.effort = min(max(EFFORT_PER_TERM * first.size, LEAST_EFFORT), MOST_EFFORT)
        self.beside = [
            Turn(
                node.with_budget(node.budget, node),
                beside=slot,
                seed=self.seed + i,
                effort=self.effort,
            )
            for slot in self.rules.beside
            for i in range(COPIES_BESIDE)
        ]
        self.balance = -self.effort * len(self.beside)

"""Hand a hard question to the engine's cover search, which the config's case rules drive.

Unlike the branch and bound, that search does not tell clusters apart, so it suits a large K. This
prover only decides when to start it, and what share of the work goes to the heuristics beside its
tree. They get most while a proof is estimated to be far off.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from kcenter_core.strategy cimport ABI_VERSION, UNDECIDED, CoverProblem, Outcome, Prover

from kcenter_core import Option

cdef int64_t MOST_PAIRS = 1 << 23
# The wait beyond `after`, in operations for each covering pair. A start costs about the longest.
cdef double SHORTEST_WAIT = 2, LONGEST_WAIT = 150
cdef double IN_SIGHT = 30  # a proof is in sight within this many times the work so far
# The heuristics' share at the lower bound, and at the incumbent's radius.
cdef (double, double) SHARES_IN_SIGHT = (0.05, 0.2), SHARES_OUT_OF_SIGHT = (0.1, 0.9)


cdef class BranchAndCut(Prover):
    """The engine's cover search, with the config's case rules, on all cores."""

    name = "branch-and-cut"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    writes_steps = True
    options = (
        Option("after", 5_000_000, "it waits for a search that takes this much work", minimum=0),
        Option("walk", True, "whether heuristics look for a cover beside the tree"),
    )

    cdef bint may_walk, has_begun
    cdef int64_t number
    cdef double wait, due_at

    def __init__(self, after, walk):
        self.after, self.may_walk = after, walk
        self.wait = LONGEST_WAIT if after else 0

    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil:
        if problem.number != self.number:
            self.turn_to(problem)
        if problem.work < self.due_at:
            return UNDECIDED
        self.has_begun, self.after = True, 0
        cdef bint is_in_sight = problem.work_left < IN_SIGHT * problem.work
        is_in_sight &= problem.sides.sizes.empty()  # with demand, finding covers pays more
        cdef double low, high
        low, high = SHARES_IN_SIGHT if is_in_sight else SHARES_OUT_OF_SIGHT
        return problem.advance(self.may_walk * (low + (high - low) * problem.promise))

    cdef int turn_to(self, CoverProblem problem) except -1 nogil:
        """The wait grows if the last question ended without this prover, and else it shrinks."""
        cdef int64_t pairs = problem.count_pairs()
        if self.wait:
            self.wait *= 0.5 if self.has_begun else 1.5
            self.wait = min(max(self.wait, SHORTEST_WAIT), LONGEST_WAIT)
        self.number, self.due_at = problem.number, problem.work + self.wait * pairs
        self.has_begun = problem.is_begun()
        if self.has_begun or not problem.has_tree or not problem.sides.most.empty():
            self.due_at = 0
        elif pairs > MOST_PAIRS:
            self.due_at = INFINITY
        return 0

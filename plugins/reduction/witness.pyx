"""Search only the few samples that decide the optimum: the witnesses.

Each round asks whether K candidates cover the witnesses within a trial radius. A cover is
measured on all the data, and the far samples that it misses become witnesses. A refutation
raises the lower bound. The solve ends when the radius just below the incumbent's is refuted.

Searches have a budget of nodes, so that one hard radius cannot hold up both bounds. Trial radii
bisect upwards to the incumbent; if that stays undecided, downwards to the lower bound; and then
the budget grows.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport (
    ABI_VERSION,
    COVERED,
    UNDECIDED,
    Problem,
    Reduction,
    Row,
    Subproblem,
)

from kcenter_core import Option, hookimpl

cdef double CLOSE_TO_INCUMBENT = 0.05  # from here, trying the incumbent's radius beats bisecting
cdef double CLOSE_TO_BOUND = 0.002     # a bound gains too little from a step this small
cdef Py_ssize_t ROWS_PER_CANDIDATE = 16  # with fewer, a pass over all rows is as quick as a reuse


cdef class Witness(Reduction):
    """Cover a growing set of witnesses at trial radii, until one just below the best is refuted."""

    name = "witness"
    abi = ABI_VERSION
    options = (Option("nodes", 1000, "the first budget of one search", minimum=1),)

    cdef vector[Row] witnesses
    cdef int64_t budget
    cdef double lowest_undecided, highest_undecided  # radii that outlasted this budget

    def __init__(self, nodes):
        self.set_budget(nodes)

    cdef void set_budget(self, int64_t nodes) noexcept nogil:
        self.budget = nodes
        self.lowest_undecided, self.highest_undecided = INFINITY, -INFINITY

    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil:
        cdef Row row
        cdef bint reuse_candidates = False
        if self.witnesses.empty():
            self.witnesses = problem.witnesses
            self.witnesses.push_back(problem.farthest)
            subproblem.candidates = problem.centers
            subproblem.radius = self.next_radius(problem)
        elif subproblem.outcome == COVERED:
            for row in subproblem.missed:
                self.witnesses.push_back(row)
                if problem.samples_are_candidates:
                    subproblem.candidates.push_back(row)
            if subproblem.radius > problem.cutoff:
                subproblem.radius = self.next_radius(problem)
            # The last candidates often hold the next cover. Only a refutation needs them all.
            reuse_candidates = (
                problem.n_candidates > ROWS_PER_CANDIDATE * <Py_ssize_t>subproblem.candidates.size()
            )
        elif subproblem.exhaustive:
            if subproblem.outcome == UNDECIDED:
                self.lowest_undecided = min(self.lowest_undecided, subproblem.radius)
                self.highest_undecided = max(self.highest_undecided, subproblem.radius)
            subproblem.radius = self.next_radius(problem)

        subproblem.samples = self.witnesses
        subproblem.exhaustive = not reuse_candidates
        subproblem.node_budget = 0 if reuse_candidates else self.budget
        return problem.select_candidates(subproblem)

    cdef double next_radius(self, Problem problem) noexcept nogil:
        cdef double low = problem.lower_bound, high = problem.cutoff
        cdef double step = min(self.lowest_undecided, high) - low
        if self.highest_undecided >= high:
            if step > max((high - low) / 4, CLOSE_TO_BOUND * high):
                return low + step / 2
            self.set_budget(4 * self.budget)
        low = max(low, self.highest_undecided)
        return high if high - low <= CLOSE_TO_INCUMBENT * high else low + (high - low) / 2


@hookimpl
def kcenter_reduction():
    return Witness

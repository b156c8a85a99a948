"""Search only the few samples that decide the optimum: the witnesses."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from kcenter_core.strategy cimport (
    ABI_VERSION,
    COVERED,
    REFUTED,
    UNDECIDED,
    Problem,
    Reduction,
    Row,
    Subproblem,
)

from kcenter_core import Option, hookimpl


cdef class Witness(Reduction):
    """Cover a growing set of witnesses at trial radii, until one just below the best is refuted."""

    name = "witness"
    abi = ABI_VERSION
    options = (
        Option("nodes", 50, "first budget of a search", minimum=1),
        Option("close", 0.05, "x", minimum=0),
        Option("step", 0.5, "x", minimum=0),
        Option("pool", 8.0, "x", minimum=0),
        Option("pool_nodes", 0, "x", minimum=0),
    )

    cdef int64_t budget, pool_nodes
    cdef double floor, close, step, pool

    def __init__(self, nodes, close, step, pool, pool_nodes):
        self.budget = nodes
        self.close = close
        self.step = step
        self.pool = pool
        self.pool_nodes = pool_nodes

    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil:
        cdef Row row
        cdef bint retry = False, keep_radius = False
        if subproblem.samples.empty():
            subproblem.samples = problem.centers
            subproblem.samples.push_back(problem.farthest)
            subproblem.candidates = subproblem.samples
            retry = True
        elif subproblem.outcome == COVERED:
            for row in subproblem.missed:
                subproblem.samples.push_back(row)
                subproblem.candidates.push_back(row)
            keep_radius = subproblem.radius <= problem.cutoff
        elif not subproblem.exhaustive:
            retry = keep_radius = True
        elif subproblem.outcome == UNDECIDED and subproblem.radius >= problem.cutoff:
            self.budget *= 4
            self.floor = 0
        else:
            self.floor = subproblem.radius

        if not keep_radius:
            self.floor = max(self.floor, problem.lower_bound)
            subproblem.radius = self.floor + (problem.cutoff - self.floor) * self.step
            if problem.cutoff - self.floor <= self.close * problem.cutoff:
                subproblem.radius = problem.cutoff
        subproblem.exhaustive = retry or problem.n_samples < self.pool * subproblem.candidates.size() or subproblem.outcome != COVERED
        subproblem.node_budget = self.budget if subproblem.exhaustive else self.pool_nodes
        return problem.select_candidates(subproblem)


@hookimpl
def kcenter_reduction():
    return Witness

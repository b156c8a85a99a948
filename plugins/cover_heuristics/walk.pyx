"""Local search for a cover, beside the tree.

It starts from the last cover that it found, as successive questions differ little. Unlike `swap`,
it has a table that is reduced and stays the same, so it can keep each set's gain up to date, and
pass over most sets by that alone.

Where rows have sizes, little is gained by weights that change, so it anneals, for ever longer.
"""

from libcpp.vector cimport vector

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport ABI_VERSION, CoverHeuristic

cdef extern from "walk.hpp" namespace "kcenter" nogil:
    cdef cppclass Trail:
        vector[int] weights
        double sweeps

    cdef cppclass Walk:
        Trail trail
        void go(Case& case, const Trail& last) except +


cdef class Walking(CoverHeuristic):
    """Exchange sets one at a time, on the first case."""

    name = "walk"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    runs_beside = True

    cdef Trail trail

    cdef int propose(self, Case* case) except -1 nogil:
        case.memo[Walk]().go(case[0], self.trail)
        return 0

    cdef int learn(self, void* memo) except -1 nogil:
        if not (<Walk*>memo).trail.weights.empty():
            self.trail = (<Walk*>memo).trail
        self.trail.sweeps = max(self.trail.sweeps, (<Walk*>memo).trail.sweeps)
        return 0

"""Split on whether two rows share a centre: either none of their common sets is chosen, or one is.

Unlike a split on one set, which a neighbour can stand in for, both sides tell. Heavy pairs that
the relaxation leaves in doubt are ranked by what splits of the same samples have gained before
(pseudo-costs), and the first few are tried (strong branching).
"""

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport ABI_VERSION, Split

cdef extern from "shared_center.hpp" namespace "kcenter" nogil:
    cdef cppclass Lessons:
        pass

    cdef cppclass PseudoCosts:
        void learn(const Lessons& lessons) except +

    void split "kcenter::SharedCenter::split"(Case& case, const PseudoCosts&) except +


cdef class SharedCenter(Split):
    """Split on whether two rows share a centre, by strong branching."""

    name = "shared-center"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef PseudoCosts pseudo_costs

    cdef int propose(self, Case* case) except -1 nogil:
        split(case[0], self.pseudo_costs)
        return 0

    cdef int learn(self, void* memo) except -1 nogil:
        self.pseudo_costs.learn((<Lessons*>memo)[0])
        return 0

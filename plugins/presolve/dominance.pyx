"""Three rules, run until none acts.

A row's only set is taken. A row goes if covering another covers it too. A set goes if another
covers all that it does. With backups it takes as many others, all of its group. With outliers
the rows stay, and the other two rules hold only in a case that has sides.
"""

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport ABI_VERSION, Presolve

cdef extern from "dominance.hpp" nogil:
    void reduce "kcenter::Dominance::reduce"(Case& case) except +


cdef class Dominance(Presolve):
    """Take forced sets, and drop implied rows and dominated sets."""

    name = "dominance"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef int propose(self, Case* case) except -1 nogil:
        if case.has_sides() or not case.outliers:
            reduce(case[0])
        return 0

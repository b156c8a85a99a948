"""Reduce a case by dominance, which `kcenter_core.setcover.dominance` finds.

A row's only set is taken. A row goes if covering another covers it too. A set goes if another
covers all that it does.
"""

from kcenter_core.case cimport Case
from kcenter_core.setcover.dominance cimport propose_reductions
from kcenter_core.strategy cimport ABI_VERSION, Presolve


cdef class Dominance(Presolve):
    """Take forced sets, and drop implied rows and dominated sets."""

    name = "dominance"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef int propose(self, Case* case) except -1 nogil:
        return propose_reductions(case)

"""Sets that share no row with the others are a part, whose least cover can be found apart.

It does not hold with outliers, which the parts would have to share.
"""

from libcpp.vector cimport vector

from kcenter_core.case cimport PART, Case
from kcenter_core.strategy cimport ABI_VERSION, Split

cdef extern from "components.hpp" namespace "kcenter" nogil:
    vector[int] components_of(Case& case) except +


cdef class Parts(Split):
    """Solve each component but the largest by itself."""

    name = "parts"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover")

    cdef int propose(self, Case* case) except -1 nogil:
        if case.outliers:
            return 0
        cdef vector[int] firsts = components_of(case[0])
        cdef vector[vector[int]] parts = vector[vector[int]](case.n_sets)
        cdef int each, largest = 0
        for each in range(case.n_sets):
            parts[firsts[each]].push_back(each)
            if parts[firsts[each]].size() > parts[largest].size():
                largest = firsts[each]
        for each in range(case.n_sets):
            if each != largest and not parts[each].empty():
                case.propose(PART, parts[each])
        return 0

cimport cython
from libcpp.memory cimport shared_ptr
from libcpp.vector cimport vector

from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core.strategy cimport CoverProblem, Outcome


@cython.final
cdef class CoverSearch:
    cdef shared_ptr[void] search    # of search.hpp, which other modules need not compile
    cdef Statistics statistics
    cdef vector[Py_ssize_t] slots   # of the rules
    cdef bint is_serial             # for a rule in Python, which may keep what it likes
    cdef dict errors                # by task

    cdef bint is_open(self, CoverProblem problem) noexcept nogil
    cdef Outcome advance(self, CoverProblem problem, double share) except? Outcome.UNDECIDED nogil
    cdef int account(self, double seconds) except -1 nogil

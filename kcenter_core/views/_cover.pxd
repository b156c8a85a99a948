cimport cython

from kcenter_core.strategy cimport CoverProblem, Outcome


@cython.final
cdef class CoverView:
    cdef CoverProblem problem  # None once the call has ended
    cdef unsigned long thread
    cdef Outcome outcome

    cdef CoverProblem open(self)


cdef CoverView cover_view_of(CoverProblem problem)

cimport cython

from kcenter_core.strategy cimport Case, CoverProblem, Outcome


@cython.final
cdef class CoverView:
    cdef CoverProblem problem  # None once the call has ended
    cdef unsigned long thread
    cdef Outcome outcome

    cdef CoverProblem open(self)


cdef CoverView cover_view_of(CoverProblem problem)


@cython.final
cdef class CaseView:
    cdef Case* case  # NULL once the call has ended
    cdef unsigned long thread

    cdef Case* open(self) except NULL


cdef CaseView case_view_of(Case* case)

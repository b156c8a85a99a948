cimport cython

from kcenter_core.strategy cimport Case, CoverProblem, Outcome
from kcenter_core.views._arrays cimport View


@cython.final
cdef class CoverView(View):
    cdef CoverProblem problem  # None once the call has ended
    cdef Outcome outcome

    cdef CoverProblem open(self)


cdef CoverView cover_view_of(CoverProblem problem)


@cython.final
cdef class CaseView(View):
    cdef Case* case  # NULL once the call has ended
    cdef dict called  # by address: the compiled rules that the rule in Python has called

    cdef Case* open(self) except NULL


cdef CaseView case_view_of(Case* case)

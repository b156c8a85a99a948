cimport cython

from kcenter_core.strategy cimport MedianProblem
from kcenter_core.views._arrays cimport View


@cython.final
cdef class MedianView(View):
    cdef MedianProblem problem  # None once the call has ended

    cdef MedianProblem open(self)

cimport cython

from kcenter_core.strategy cimport Lane
from kcenter_core.views._arrays cimport View


@cython.final
cdef class LaneView(View):
    cdef Lane lane  # None once the call has ended

    cdef Lane open(self)


cdef LaneView lane_view_of(Lane lane)

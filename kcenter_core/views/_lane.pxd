cimport cython

from kcenter_core.strategy cimport Lane


@cython.final
cdef class LaneView:
    cdef Lane lane  # None once the call has ended
    cdef unsigned long thread

    cdef Lane open(self)


cdef LaneView lane_view_of(Lane lane)

cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Metric


@cython.final
cdef class Shortlist:
    cdef Metric metric
    cdef object listed
    cdef vector[double] points, distances
    cdef double floor  # no row that is not listed is farther
    cdef size_t top

    cdef void add_center(self, const double* center) noexcept
    cdef bint has_farthest(self) noexcept
    cdef farthest(self)

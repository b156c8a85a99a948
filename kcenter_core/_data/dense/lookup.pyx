"""A metric without coordinates. A sample or a candidate is a point of one feature: its row."""

from libc.math cimport INFINITY

from kcenter_core.strategy cimport LOOKUP, Box

import numpy as np


cdef class Lookup(Metric):
    """Only distances are known, so each bound is the one that always holds."""

    def __init__(self):
        self.n_features, self.norm = 1, LOOKUP

    cdef double to_box(self, const double* point, Box box) noexcept nogil:
        return 0

    cdef double to_far_corner(self, const double* point, Box box) noexcept nogil:
        return INFINITY

    cdef double diameter(self, double radius) noexcept nogil:
        return INFINITY

    cdef double least_radius(self, double separation) noexcept nogil:
        return 0

    cdef double half_width(self, double radius) noexcept nogil:
        return INFINITY


cdef Points row_numbers(Py_ssize_t count):
    return Points(np.arange(count, dtype=np.float64)[:, None])

cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row, Sides


@cython.final
cdef class Conditions:
    cdef int need                     # of a sample that no fixed centre covers
    cdef vector[int] groups           # by candidate; the fixed ones have the last
    cdef vector[int] least, most      # beyond the fixed ones
    cdef vector[vector[Row]] members  # by group
    cdef Py_ssize_t reserved          # the sum of the least
    cdef bint has_quotas

    # Without the needs.
    cdef int describe(self, const vector[Row]& candidates, Sides* sides) except -1 nogil
    # Drop repeats, and what the quotas do not admit among K.
    cdef int admit(self, vector[Row]& centers, Py_ssize_t k) except -1 nogil
    # The same; then add what the quotas lack, and any others until there are `count`.
    cdef int fill(self, vector[Row]& centers, Py_ssize_t k, Py_ssize_t count) except -1 nogil

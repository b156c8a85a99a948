cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row, Sides


@cython.final
cdef class Conditions:
    cdef int need                     # the centres that a sample needs, before fixed ones count
    cdef vector[int] groups           # by candidate; the fixed centres form the last group
    cdef vector[int] least, most      # each group's quota, less its fixed centres
    cdef vector[vector[Row]] members  # by group
    cdef Py_ssize_t reserved          # the sum of `least`
    cdef bint has_quotas

    # Write the quotas and these candidates' groups to `sides`. The caller sets the needs.
    cdef int describe(self, const vector[Row]& candidates, Sides* sides) except -1 nogil
    # Drop repeated centres, and those that the quotas do not admit in a choice of k.
    cdef int admit(self, vector[Row]& centers, Py_ssize_t k) except -1 nogil
    # Do as `admit`; then add centres to meet the lower quotas, and others until there are `count`.
    cdef int fill(self, vector[Row]& centers, Py_ssize_t k, Py_ssize_t count) except -1 nogil

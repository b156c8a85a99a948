cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Pool
from kcenter_core.strategy cimport Lane, Row

cdef enum:
    UNIT = 1 << 30  # the load that no candidate may exceed


# Samples with integer weights, and the number of centres that each needs beside the fixed ones.
cdef cppclass Weighted:
    vector[Row] rows
    vector[int64_t] weights
    vector[int] needs


@cython.final
cdef class Pricing:
    cdef Index index
    cdef Pool fixed_pool, whole_pool
    cdef list group_pools  # with quotas: for each group, once it has been asked for

    # The number of centres that each sample needs beside the fixed ones.
    cdef int list_needs(
        self, const vector[Row]& samples, double radius, vector[int]& needs
    ) except -1 nogil

    # See Lane.weigh. It writes feasible weights to `dual`, and returns UNIT times their bound.
    cdef int64_t weigh(
        self, Lane lane, const vector[Row]& samples, const vector[float]& weights, double radius,
        Weighted* dual, vector[Row]& heaviest,
    ) except -1 nogil

    # See Lane.nominate.
    cdef int price_columns(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil

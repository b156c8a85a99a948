cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.leaders cimport Leaders
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row


# What is known of a sample, in rough distances.
cdef struct Hint:
    uint32_t owner  # a candidate that was its centre
    float to_owner, to_fixed
    int32_t fixed_seen


@cython.final
cdef class HintedFarthest:
    cdef Pairs pairs
    cdef Costs costs
    cdef Leaders leaders
    cdef Limits limits
    cdef Row n_samples, n_candidates
    cdef Py_ssize_t n_fixed
    cdef vector[Row] centers  # the fixed ones first
    cdef vector[Hint] hints
    cdef vector[char] is_center
    cdef vector[Py_ssize_t] scanned  # by place in the last batch: its nearest centre, or -1

    # See Index.farthest.
    cdef int run(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    cdef inline double most_cost(self, Row sample, float rough) noexcept nogil
    cdef inline bint is_near(self, Row sample, double floor) noexcept nogil
    cdef inline bint is_tied(self, Row sample, double floor) noexcept nogil
    cdef int scan_batch(self, Row first, double floor) except -1 nogil
    cdef Py_ssize_t scan(
        self, Row sample, Py_ssize_t start, Py_ssize_t end, double floor, float* least,
        Py_ssize_t* nearest,
    ) except -1 nogil

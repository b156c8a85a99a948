cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.index cimport Sighting
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row

ctypedef pair[double, Row] Entry  # a bound on a sample's distance, and its row negated


@cython.final
cdef class QueuedTraversal:
    cdef Pairs pairs
    cdef Limits limits
    cdef Row n_samples
    cdef vector[Row] centers  # the fixed ones first
    cdef vector[Entry] queue, shortlist
    cdef uint64_t random_state
    cdef Py_ssize_t seen_by_all
    cdef vector[int32_t] seen  # by sample: how many centres
    cdef vector[int32_t] owners  # the one of those that is nearest
    cdef vector[float] least     # its rough distance
    cdef vector[char] is_exact

    # There has to be a centre. Clear `queue` to start afresh.
    cdef int advance(self, bint may_give_up, Sighting* farthest) except -1 nogil
    cdef Row guess(self) except -1 nogil
    # Make centres of the samples whose bound is beyond the distance.
    cdef int take_all_beyond(self, double distance) except -1 nogil

    cdef int start(self) except -1 nogil
    cdef double exact_distance(self, Row sample) noexcept nogil
    cdef inline bint is_nearer(self, Row sample, Py_ssize_t center, float rough) noexcept nogil
    cdef int sweep(self) except -1 nogil
    cdef inline void take_line(
        self, Entry* entry, const float* line, Py_ssize_t size
    ) noexcept nogil
    cdef int catch_up(self, Entry* entry, double floor) except -1 nogil

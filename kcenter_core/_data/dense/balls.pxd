cimport cython
from libc.stdint cimport int64_t, uint32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row


cdef struct Neighbour:
    uint32_t candidate
    float rough


cdef cppclass Neighbours:
    double reach  # every candidate within this radius is listed
    vector[Neighbour] listed


@cython.final
cdef class BallCache:
    cdef Pairs pairs
    cdef Costs costs
    cdef Limits limits
    cdef Row n_samples, n_candidates
    cdef vector[Row] rows  # if any, the only candidates; a ball then lists positions in these
    cdef int threads
    cdef unordered_map[Row, Neighbours] known
    cdef vector[Row] passing  # known only until the next batch, for want of room
    cdef int64_t n_listed
    cdef vector[float] lines
    cdef vector[uint32_t] ball

    # The candidates within the radius of the sample at this position, ascending, until the next
    # call. The samples after it will be asked for next. `reach` is the largest radius to expect.
    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except NULL nogil

    cdef bint has(self, Row sample, double radius) noexcept nogil
    cdef int forget(self, Row sample) except -1 nogil
    cdef int learn(
        self, const vector[Row]& batch, Row n_asked, double radius, double reach
    ) except -1 nogil
    cdef double reach_of_share(self, const float* line, Row n_asked) except -1 nogil
    cdef void fill_lines(self, const vector[Row]& batch, int part, int parts) noexcept nogil

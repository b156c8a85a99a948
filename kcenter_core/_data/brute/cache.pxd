from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.brute.pairs cimport Pairs
from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Load, RowDistance
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Positions, Row


cdef extern from "records.hpp" namespace "kernels" nogil:
    cdef struct Neighbour:
        uint32_t candidate
        float rough

    cdef cppclass Neighbours:
        double within  # every candidate at this distance or less is listed
        double slack   # in place of that of the pairs
        vector[Neighbour] listed


cdef class BallCache:
    cdef Pairs pairs
    cdef Costs costs
    cdef Limits limits
    cdef Row n_samples, n_candidates
    cdef vector[Row] rows  # if any, the only candidates
    cdef Row n_rows        # of all candidates
    cdef int threads
    cdef size_t batch_size
    cdef int64_t largest_share  # of a sample: more pairs would cost more than measuring again
    cdef size_t largest_ball  # so far; a batch of such has to fit
    cdef unordered_map[Row, Neighbours] known
    cdef vector[Row] passing  # known only until the next batch, for want of room
    cdef vector[Row] new_entries     # what it has measured itself, for other caches
    cdef int64_t n_listed
    cdef uint64_t random_state
    cdef vector[float] lines
    cdef vector[uint32_t] ball

    # The candidates within the radius of the sample at this position, until the next call.
    # The samples after it will be asked for next. `reach` is the largest radius to expect.
    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except NULL nogil
    # See the methods of Index. A ball gets each candidate's label, unless that is negative.
    cdef int list_balls(
        self, const vector[Row]& samples, double radius, double reach, const int32_t* labels,
        Positions* balls,
    ) except -1 nogil
    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, double reach,
        int groups, Load* found,
    ) except -1 nogil

    # As `Index.farthest`, if all samples are cached and none is beyond; returns whether that is so.
    # On embeddings with small balls, a gap takes 1.2 times as long to reach without it.
    cdef int find_farthest(
        self, const vector[Row]& fixed, const vector[Row]& centers, double beyond,
        vector[RowDistance]& found,
    ) except -1 nogil
    cdef int copy_new_entries(self, BallCache other) except -1

    # As far as there is room. Caches that teach each other start in different places.
    cdef int fill_all(
        self, const vector[Row]& samples, double radius, double reach
    ) except -1 nogil
    cdef bint has(self, Row sample, double radius) noexcept nogil
    cdef bint has_room(self, double n_pairs) noexcept nogil
    cdef int evict(self, Row sample) except -1 nogil
    cdef int fill(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except -1 nogil
    # For each sample, all within the radius; and up to its share, those within the reach.
    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil
    cdef double reach_of_share(self, const float* line, Row share) except -1 nogil
    cdef void fill_lines(self, const vector[Row]& batch, int part, int parts) noexcept nogil

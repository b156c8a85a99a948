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
        double slack   # replaces `Pairs.slack` for these rough distances
        vector[Neighbour] listed


cdef class BallCache:
    cdef Pairs pairs
    cdef Costs costs
    cdef Limits limits
    cdef Row n_samples, n_candidates
    cdef vector[Row] rows  # if not empty, the search is among these candidates only
    cdef Row n_rows        # the number of all candidates, whatever `rows` has
    cdef int threads
    cdef size_t batch_size
    cdef int64_t largest_share  # neighbours kept for a sample; more are slower than searching
    cdef size_t largest_ball  # the longest list so far; a batch of such lists has to fit
    cdef unordered_map[Row, Neighbours] known
    cdef vector[Row] transient  # entries that found no room, and go at the next batch
    cdef vector[Row] new_entries     # what this cache has measured, to be copied to others
    cdef int64_t n_listed
    cdef uint64_t random_state
    cdef vector[float] lines
    cdef vector[uint32_t] ball

    # The candidates within the radius of samples[position]; valid until the next call. A miss also
    # measures the samples that follow. `reach` is the largest radius that later calls will have.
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

    # Answer `Index.farthest` if all samples are cached and none is `beyond`; else return False. On
    # embeddings with small balls, a gap takes 1.2 times as long to reach without this.
    cdef int find_farthest(
        self, const vector[Row]& fixed, const vector[Row]& centers, double beyond,
        vector[RowDistance]& found,
    ) except -1 nogil
    cdef int copy_new_entries(self, BallCache other) except -1

    # Cache the samples while there is room, in random order so that threads do different ones.
    cdef int fill_all(
        self, const vector[Row]& samples, double radius, double reach
    ) except -1 nogil
    cdef bint has(self, Row sample, double radius) noexcept nogil
    cdef bint has_room(self, double n_pairs) noexcept nogil
    cdef int evict(self, Row sample) except -1 nogil
    cdef int fill(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except -1 nogil
    # List each sample's neighbours: all within the radius, and up to `share` within the reach.
    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil
    cdef double reach_of_share(self, const float* line, Row share) except -1 nogil
    cdef int fill_lines(self, const vector[Row]& batch, int part, int parts) except -1 nogil

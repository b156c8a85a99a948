from libcpp.vector cimport vector

from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Metric, Row, Subproblem


cdef enum Side:
    SAMPLES
    CANDIDATES


cdef struct Sighting:
    Row row
    double distance  # to the nearest centre


cdef class Index:
    cdef Row n_samples, n_candidates
    cdef readonly int exponent    # coordinates are the caller's times two to this power
    cdef Metric metric
    cdef bint samples_are_candidates
    cdef double largest_distance  # no finite distance is greater
    cdef double enough            # `farthest` may settle for this far: the incumbent is as good
    cdef vector[Row] fixed
    cdef Limits limits

    # Check the values, and get ready for the queries, which obey the limits.
    cdef int open(self, Limits limits) except -1
    # Coordinates, row by row.
    cdef const double* whole(self, Side side) except NULL nogil
    cdef int fetch(self, Side side, const vector[Row]& rows, vector[double]& points) except -1 nogil

    # The bulk queries. The fixed centres count among the centres in each.

    # A far sample of the fixed centres, and then one of each given centre's cluster; or distance
    # -1. The farthest of all is among them; the others are sought only beyond the given distance.
    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    # The farthest sample, where `centers` is the last call's and one more, or starts afresh with
    # at most one. Past the first, a step may give up at a limit, and then returns False.
    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil
    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil
    # See Problem.select_candidates.
    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil


cdef inline Sighting farthest_of(const vector[Sighting]& sightings) noexcept nogil:
    cdef Sighting farthest = sightings[0]
    cdef size_t i
    for i in range(sightings.size()):
        if sightings[i].distance > farthest.distance:
            farthest = sightings[i]
    return farthest

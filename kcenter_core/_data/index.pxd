from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.conditions cimport Conditions
from kcenter_core._data.costs cimport Costs
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Metric, Positions, Row, Subproblem


cdef enum Side:
    SAMPLES
    CANDIDATES


cdef struct Sighting:
    Row row
    double distance  # to the nearest centre; from `farthest`, its cost


cdef struct Load:
    Row candidate
    int64_t weight  # of the samples that it covers


# Some of the candidates, made ready for `Index.list_balls`.
cdef class Pool:
    cdef vector[Row] rows


cdef class Index:
    cdef Row n_samples, n_candidates
    cdef readonly int exponent    # coordinates are the caller's times two to this power
    cdef Metric metric
    cdef Costs costs              # a radius is a cost, in every query
    cdef Conditions conditions    # None without backups, quotas and demand
    cdef int backups              # a sample's distance is that to the centre after so many
    cdef const char* is_open      # if set, the candidates that `nearest_candidate` may give
    cdef bint samples_are_candidates, can_complete
    cdef bint has_dear_pairs      # the metric's `distance` takes a search, unlike the queries here
    cdef double largest_distance  # no finite distance is greater
    cdef double enough            # `farthest` may settle for this far: the incumbent is as good
    cdef vector[Row] fixed
    cdef vector[double] fixed_points
    cdef vector[Row] traversed    # samples in farthest-first order, with which a net may start
    cdef Limits limits
    cdef int threads

    # Check the values, and get ready for the queries, which obey the limits.
    cdef int open(self, Limits limits) except -1
    # Coordinates, row by row.
    cdef const double* whole(self, Side side) except NULL nogil
    cdef int fetch(self, Side side, const vector[Row]& rows, vector[double]& points) except -1 nogil

    # All rows, with near ones near each other; or none, if that cannot be done fast.
    cdef int list_in_order(self, Side side, vector[Row]& rows) except -1 nogil

    # From the nearest fixed centres: one, and one for each backup. The sample is at this point.
    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil
    # Whether a candidate brings a sample to less than the cost. For several samples it may err
    # towards True.
    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil

    # Each sample's nearest candidates, one and one for each backup: [sample, rank]. The first of
    # equally near ones comes first. A rank that no candidate fills has -1 and infinity.
    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil

    # The bulk queries. The fixed centres count among the centres in each.

    # A far sample of the fixed centres, and then one of each given centre's cluster; or distance
    # -1. The farthest of all is among them; the others are sought only beyond the given distance.
    # With backups, each fixed centre may have its own.
    # With outliers, the list starts with the farthest of all, in order, and has no row twice.
    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    # The farthest sample, where `centers` is the last call's and one more, or starts afresh with
    # at most one. Past the first, a step may give up at a limit, and then returns False.
    # This and the next know nothing of costs.
    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil
    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil
    # See Problem.select_candidates.
    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil
    # Once `advance` has given up, if it `can_complete`: make a centre of each sample that it does
    # not know to be within the distance, and give the farthest of the others.
    cdef int complete(self, double within, vector[Row]& centers, Sighting* farthest) except -1 nogil

    # An open index of the same rows for another thread; None if the rows are not in memory. Only
    # twins answer the queries below.
    cdef Index twin(self, Limits limits, int threads)
    # Let the nets go on from the last traversal of this index, which is asked nothing more.
    cdef int follow(self, Index twin) except -1
    # A twin has taken the traversal over, so what was kept for it can go.
    cdef int end_traversal(self) except -1 nogil
    # While both wait: learn the balls that another twin has found since it last forgot its news.
    cdef int learn_from(self, Index twin) except -1
    cdef int forget_news(self) except -1
    # Append up to so many samples that the last `farthest` found beyond its distance.
    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil
    # Append the next samples of an even net, which starts from the fixed centres; or none.
    cdef int refine_net(self, vector[Row]& net) except -1 nogil
    # See Lane.gather.
    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil
    # See Lane.cells.
    cdef int list_cells(self, vector[vector[Row]]& groups) except -1 nogil
    # As `list_balls`, around candidates and among all, within a distance. Returns False if that
    # cannot be done fast.
    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil
    # Their positions count from `first` on.
    cdef Pool pool(self, const vector[Row]& candidates, size_t first)
    # For each sample, append the positions in the pool of the candidates within the radius.
    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil
    # The candidates fall into groups, and each sample has an entry for each. Replace that by any
    # of the group that covers the sample and has a greater load.
    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, int groups,
        Load* found,
    ) except -1 nogil
    # The same, among some.
    cdef int find_heaviest_in(
        self, Pool pool, const vector[Row]& samples, const int64_t* weights, double radius,
        int groups, Load* found,
    ) except -1 nogil


cdef inline Sighting farthest_of(const vector[Sighting]& sightings) noexcept nogil:
    cdef Sighting farthest = sightings[0]
    cdef size_t i
    for i in range(sightings.size()):
        if sightings[i].distance > farthest.distance:
            farthest = sightings[i]
    return farthest


cdef inline Sighting decisive(Index index, const vector[Sighting]& found) noexcept nogil:
    """The sample that sets the radius, in an answer of `farthest`."""
    return found[index.costs.outliers] if index.costs.outliers else farthest_of(found)


cdef inline Py_ssize_t rank_in(double* least, Py_ssize_t count, double value) noexcept nogil:
    """Keep the least values, ascending. Returns where this one went, or the count."""
    cdef Py_ssize_t at = count
    while at and value < least[at - 1]:
        at -= 1
        if at + 1 < count:
            least[at + 1] = least[at]
        least[at] = value
    return at

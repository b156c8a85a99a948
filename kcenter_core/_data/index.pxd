# The interface of every index. It has six kinds of query, which are numbered below. An index
# need not answer those that are marked as optional, and they then return False or list nothing.
#
# A radius is a cost in every query (see `Costs`), and the fixed centres count among the centres.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.conditions cimport Conditions
from kcenter_core._data.costs cimport Costs
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Metric, Positions, Row, Subproblem


cdef enum RowKind:
    SAMPLES
    CANDIDATES


cdef struct RowDistance:
    Row row
    double distance  # from `farthest`, it is the sample's cost


cdef extern from "records.hpp" namespace "kernels":
    cdef struct Load:
        Row candidate
        int64_t weight  # the total of the samples that it covers


# Some of the candidates, made ready for range searches among them.
cdef class Pool:
    cdef vector[Row] rows


cdef class Index:
    cdef readonly object statement
    cdef Row n_samples, n_candidates
    cdef bint samples_are_candidates
    cdef Metric metric
    cdef bint has_expensive_pairs      # one `metric.distance` takes a whole search, as in a graph
    cdef readonly int exponent    # the coordinates are the caller's times two to this power
    cdef double largest_distance  # no finite distance is greater
    cdef Limits limits
    cdef int threads

    # The conditions of the problem, which the queries obey.
    cdef Costs costs              # weights and outliers
    cdef Conditions conditions    # quotas; None without backups, quotas and demand
    cdef int backups              # a sample's distance is that to the centre after so many
    cdef vector[Row] fixed
    cdef vector[double] fixed_points

    # No query will ask for a larger radius, and `farthest` may stop at a sample that is this far.
    cdef double max_radius

    # Check the values, and get ready for queries, which obey the limits from then on.
    cdef int open(self, Limits limits) except -1

    # An open index of the same rows for another thread, or None if the rows are not in memory.
    cdef Index copy_for_thread(self, Limits limits, int threads)

    # Optional. While all of these copies wait: give them the range searches that it has cached.
    cdef int share_cache(self, list copies) except -1

    # The coordinates, row by row: of all rows, or of some.
    cdef const double* whole(self, RowKind side) except NULL nogil
    cdef int fetch(
        self, RowKind side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil

    # Optional. The rows with near ones beside each other: in one list, or the samples in groups.
    cdef int list_in_order(self, RowKind side, vector[Row]& rows) except -1 nogil
    cdef int list_cells(self, vector[vector[Row]]& groups) except -1 nogil

    # 1. Nearest neighbours.

    # Each sample's nearest candidates, one and one more for each backup: [sample, rank]. The first
    # of equally near ones comes first. A rank that no candidate fills has -1 and infinity.
    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil

    # One sample's nearest candidate, of those that are open; or of all, if that mask is NULL.
    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil

    # The costs of the sample at this point from its nearest fixed centres, rank by rank.
    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil

    # Whether one of the candidates brings one of the samples to less than the cost. For several
    # samples it may err towards True.
    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil

    # Optional; see Lane.gather.
    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil

    # 2. The farthest samples from given centres.

    # `found` gets a far sample of the fixed centres, and then one of each centre's cluster, or
    # distance -1. The farthest of all is among them; the others are sought only beyond the given
    # cost. With outliers, the list starts with the costliest samples in order, and has no repeats.
    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil

    # Optional. Append up to so many more samples that were beyond that cost, well spread.
    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil

    # 3. Farthest-first traversal, which ignores weights and outliers.

    # The farthest sample. `centers` is the last call's and one more, or has at most one centre and
    # starts afresh. A later step may give up at a limit, and then returns False.
    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil

    # Once `advance` has given up, if it `can_complete`: make a centre of each sample that it does
    # not know to be within the distance, and give the farthest of the others.
    cdef bint can_complete
    cdef int complete(
        self, double within, vector[Row]& centers, RowDistance* farthest
    ) except -1 nogil

    # Optional. A copy has taken the traversal over, so the memory that was kept for it can go.
    cdef int end_traversal(self) except -1 nogil

    # Append the next samples of an even net, or none. A net begins with `traversed`, the longest
    # traversal so far.
    cdef vector[Row] traversed
    cdef int refine_net(self, vector[Row]& net) except -1 nogil

    # 4. Range search: the candidates within a radius of a sample, which are its ball.

    # The positions of a pool's candidates count from `first` on.
    cdef Pool pool(self, const vector[Row]& candidates, size_t first)

    # Append to each sample's list the positions of the pool's candidates that are in its ball.
    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil

    # Optional. The same around candidates, among all candidates, and within a plain distance.
    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil

    # 5. The heaviest candidates: those that cover the most weight of the given samples.

    # The index divides the pool's candidates, or all if it is None, into groups. Each sample
    # has an entry for each group, which a candidate of its ball with a greater load replaces.
    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil

    # 6. The candidates whose signatures are undominated; see Problem.select_candidates.

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil


cdef inline RowDistance farthest_of(const vector[RowDistance]& found) noexcept nogil:
    cdef RowDistance farthest = found[0]
    cdef size_t i
    for i in range(found.size()):
        if found[i].distance > farthest.distance:
            farthest = found[i]
    return farthest


cdef inline RowDistance decisive(Index index, const vector[RowDistance]& found) noexcept nogil:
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

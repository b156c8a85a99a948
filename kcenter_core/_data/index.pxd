# The interface of every index. Its six kinds of query are numbered below. An index need not
# implement a method that is marked as optional: the default returns False or lists nothing.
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


# A subset of the candidates, prepared for range searches in it.
cdef class Pool:
    cdef vector[Row] rows


cdef class Index:
    cdef readonly object statement
    cdef Row n_samples, n_candidates
    cdef bint samples_are_candidates
    cdef Metric metric
    cdef bint has_expensive_pairs      # one `metric.distance` takes a whole search, as in a graph
    cdef int64_t work_of_a_pair        # in `tabulate`
    cdef readonly int exponent    # the coordinates are the caller's times two to this power
    cdef double largest_distance  # no finite distance is greater
    cdef Limits limits
    cdef int threads

    # The conditions of the problem, which the queries obey.
    cdef Costs costs              # weights and outliers
    cdef Conditions conditions    # quotas; None without backups, quotas and demand
    cdef int backups              # a sample's distance is to its (1 + backups)-th nearest centre
    cdef vector[Row] fixed
    cdef vector[double] fixed_points

    # No query will ask for a larger radius, and `farthest` may stop at a sample that is this far.
    cdef double max_radius

    # Validate the data and prepare for queries, which obey the limits from then on.
    cdef int open(self, Limits limits) except -1

    # An open index of the same rows for another thread, or None if the rows are not in memory.
    cdef Index copy_for_thread(self, Limits limits, int threads)

    # Optional. Give this index's newly cached range searches to these copies, which must be idle.
    cdef int share_cache(self, list copies) except -1

    # The coordinates, row by row: of all rows, or of some.
    cdef const double* whole(self, RowKind side) except NULL nogil
    cdef int fetch(
        self, RowKind side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil

    # Optional. List the rows in a spatial order, or the samples in groups of near ones.
    cdef int list_in_order(self, RowKind side, vector[Row]& rows) except -1 nogil
    cdef int list_cells(self, vector[vector[Row]]& groups) except -1 nogil

    # 1. Nearest neighbours.

    # Each sample's 1 + backups nearest candidates, as tables of [sample, rank]. Ties go to the
    # earlier candidate. A rank that no candidate fills has -1 and infinity.
    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil

    # One sample's nearest candidate among those set in `is_open`, or among all if that is NULL.
    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil

    # The cost of a sample, whose coordinates are `point`, at each of its nearest fixed centres.
    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil

    # Whether some candidate serves some sample at less than the cost. For several samples, the
    # answer may be a false True.
    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil

    # Optional. Group all samples by the nearest of the given ones; see Lane.gather.
    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil

    # 2. The farthest samples from given centres.

    # `found` gets a far sample for the fixed centres together, and then one for each centre, or
    # distance -1. The farthest of all is among them; the others are sought only above the cost
    # `beyond`. With outliers, the list starts with the costliest samples in order, without repeats.
    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil

    # Optional. Append up to `count` more samples, well spread, that cost more than that `beyond`.
    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil

    # 3. Farthest-first traversal, which ignores weights and outliers.

    # Find the farthest sample. `centers` extends the last call's by one, or has at most one centre
    # and starts a new traversal. A later step may give up at a limit, and then returns False.
    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil

    # If `can_complete`, and without backups: add samples to the centres until each costs at most
    # `within`. It takes about as long as measuring the centres, and adds more than a traversal.
    cdef bint can_complete
    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil
    # Optional. Free the traversal's memory, because a copy has taken the traversal over.
    cdef int end_traversal(self) except -1 nogil

    # Append the next samples, if any, of a net: an evenly spaced subset of the samples. A net
    # begins with `traversed`, the longest traversal so far.
    cdef vector[Row] traversed
    cdef int refine_net(self, vector[Row]& net) except -1 nogil

    # 4. Range search: the candidates within a radius of a sample, which are its ball.

    # Make a pool. Its candidates are numbered from `first` on, and these are their positions.
    cdef Pool pool(self, const vector[Row]& candidates, size_t first)

    # Append to each sample's list the positions of the pool's candidates that are in its ball.
    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil

    # Optional. Range search from candidates among all candidates, within an unweighted distance.
    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil

    # Append the samples' distances to each candidate's column. One above `limit` may be infinite.
    cdef int tabulate(
        self, const vector[Row]& samples, const vector[Row]& candidates, double limit,
        vector[double]* columns,
    ) except -1 nogil

    # 5. The heaviest candidates: those that cover the most weight of the given samples.

    # The index divides the pool's candidates, or all if it is None, into groups. `found` is
    # [sample, group]. A candidate in the sample's ball replaces the entry if its load is greater.
    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil

    # 6. Candidates with undominated signatures (sets of covered witnesses); see Problem's method.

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
    """Insert into a sorted top-k list of least values. Returns the position, or else `count`."""
    cdef Py_ssize_t at = count
    while at and value < least[at - 1]:
        at -= 1
        if at + 1 < count:
            least[at + 1] = least[at]
        least[at] = value
    return at

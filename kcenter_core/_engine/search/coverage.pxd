from libcpp.vector cimport vector

from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.search.layout cimport PointLayout
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Search, Subproblem, candidate_at, sample_at, weighted


cdef class Coverage(Search):
    cdef State state
    cdef Subproblem subproblem
    cdef bint is_whole  # whether this is a search of the whole data
    cdef PointLayout sample_layout, candidate_layout
    cdef PointLayout all_samples  # of the whole data, once there has been a search of it
    cdef vector[double] conflict_counts, sample_weights
    cdef vector[Word] ball_table, signature_table, scratch
    cdef vector[Row] rows
    cdef vector[double] to_fixed  # by position in `all_samples`: the cost from the fixed centres
    cdef double largest_omitted  # the greatest cost of a sample that is left to the fixed centres
    cdef Py_ssize_t last_uncovered

    # Begin a search of the whole data, or of the current question of `subproblem`.
    cdef int load(self, bint whole) except -1 nogil
    cdef bint is_answered(self) noexcept nogil
    # The candidates that cover a sample; only those in `among` are sure to be there.
    cdef const Word* near(self, Py_ssize_t sample, const Word* among) except NULL nogil


cdef inline double cost_between(
    Search search, Py_ssize_t sample, Py_ssize_t candidate
) noexcept nogil:
    cdef const double* point = sample_at(search, sample)
    return weighted(search, sample, search.metric.distance(point, candidate_at(search, candidate)))

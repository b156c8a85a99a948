# What both improvers need: when to start, and lists of distinct rows.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Problem, Row, SparseSubproblem


cdef inline int64_t scaled_delay(Problem problem, double after) noexcept nogil:
    """The rounds alone soon prove a small K, and each costs more on a large table."""
    cdef double large_table = 4e6, outliers_per_center = 10, stated_k = 10
    cdef double size = 1 + <double>problem.n_samples * problem.metric.n_features / large_table
    cdef double k = problem.k + problem.outliers / outliers_per_center
    return <int64_t>min(after * size * stated_k * stated_k / k / k, 1e18)


cdef inline int take(
    const vector[Row]& rows, vector[char]& is_taken, vector[Row]& taken
) except -1 nogil:
    """Append those that are not there yet."""
    cdef size_t i
    for i in range(rows.size()):
        if not is_taken[rows[i]]:
            is_taken[rows[i]] = True
            taken.push_back(rows[i])
    return 0


cdef inline int take_all(vector[char]& is_taken, vector[Row]& taken) except -1 nogil:
    cdef size_t row
    for row in range(is_taken.size()):
        if not is_taken[row]:
            is_taken[row] = True
            taken.push_back(row)
    return 0


cdef inline int every_row(Row count, vector[Row]& rows) except -1 nogil:
    cdef Row row
    rows.resize(count)
    for row in range(count):
        rows[row] = row
    return 0


cdef inline int need_in(SparseSubproblem sparse, size_t sample) noexcept nogil:
    if sparse.sides.needs.empty():
        return 1
    return sparse.sides.needs[sample]


cdef inline bint lacks_candidates(SparseSubproblem sparse, size_t sample) noexcept nogil:
    return <int>sparse.balls[sample].size() < need_in(sparse, sample)

# What any row-weighting local search keeps count of: how often each row is covered, and the weight
# that only each of the K clusters covers.
#
# A row's weight is booked to an *account*: its cluster if one covers it, K if none does, and K + 1
# if several do.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector


cdef enum:
    MAX_WEIGHT = 1 << 30


cdef struct RowWeight:
    int account, weight


cdef struct RowCover:
    int count     # of its clusters; it starts so low that 1 meets the row's need
    int owners    # the exclusive or of its clusters
    int position  # in `uncovered`
    int size      # the outliers that it counts for


cdef cppclass CoverCounts:
    int k, n_uncovered
    vector[RowWeight] rows
    vector[RowCover] covers
    vector[int64_t] losses  # the weight in each account
    vector[int] uncovered   # it has room for all rows, and the first `n_uncovered` are in use
    int64_t missing         # the sum of their sizes


cdef inline int reset_counts(CoverCounts* counts, int k) except -1 nogil:
    """The rows stay, but none is booked to an account or counts as uncovered yet."""
    counts.k, counts.n_uncovered, counts.missing = k, 0, 0
    counts.covers.assign(counts.rows.size(), RowCover(0, 0, 0, 1))
    counts.uncovered.resize(counts.rows.size())
    counts.losses.assign(k + 2, 0)
    return 0


cdef inline int account_of(int k, RowCover* cover) noexcept nogil:
    cdef int other = k + (cover.count > 1)  # a branch here is often mispredicted
    return other + (cover.owners - other) * (cover.count == 1)


cdef inline bint count_row(CoverCounts* counts, int row, int cluster, int sign) noexcept nogil:
    """Count a cluster in (+1) or out (-1). Returns whether the row got covered or uncovered."""
    cdef RowCover* cover = &counts.covers[row]
    cdef int before = cover.count
    cover.count += sign
    cover.owners ^= cluster
    if before + sign > 2:
        return False
    cdef int64_t* losses = counts.losses.data()
    cdef RowWeight own = counts.rows[row]
    cdef int account = account_of(counts.k, cover)
    counts.rows[row].account = account
    losses[own.account] -= own.weight
    losses[account] += own.weight
    if before == 0:
        mark_covered(counts, row)
    elif before + sign == 0:
        mark_uncovered(counts, row)
    return before == 0 or before + sign == 0


cdef inline void mark_uncovered(CoverCounts* counts, int row) noexcept nogil:
    counts.missing += counts.covers[row].size
    counts.covers[row].position = counts.n_uncovered
    counts.uncovered[counts.n_uncovered] = row
    counts.n_uncovered += 1


cdef inline void mark_covered(CoverCounts* counts, int row) noexcept nogil:
    counts.n_uncovered -= 1
    cdef int last = counts.uncovered[counts.n_uncovered], position = counts.covers[row].position
    counts.missing -= counts.covers[row].size
    counts.covers[last].position, counts.uncovered[position] = position, last

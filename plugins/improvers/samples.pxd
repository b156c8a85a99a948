# The samples of the local search, where there are too many to list.
#
# They start as an even net, and the far samples that each offer misses join them. With outliers, a
# sample of the net is a representative of those nearest to it, and leaving it out costs them all.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row, SparseSubproblem
from plugins.improvers.common cimport take


# All are by row. The last two are empty unless there are representatives.
cdef cppclass Samples:
    vector[char] is_listed
    vector[int] weights, sizes
    vector[Row] representatives


cdef inline int list_net(
    Samples* samples, Lane lane, SparseSubproblem sparse, double finest, double work_per_ball
) except -1 nogil:
    """With up to `finest` samples for each centre, as long as that is cheap."""
    cdef double most_work = 1e8, per_center = 1, next_work = work_per_ball * lane.k
    cdef double for_outliers = min(2.0 * lane.outliers, 20_000.0) / max(lane.k, 1)
    cdef int64_t before, start = lane.spend(0)
    cdef vector[vector[Row]] groups
    cdef vector[Row] net
    cdef size_t i
    cdef Row row
    lane.net(per_center + for_outliers, net)
    while per_center < finest and lane.spend(0) - start + next_work < most_work:
        per_center, before = 2 * per_center, lane.spend(0)
        lane.net(per_center + for_outliers, net)
        next_work = lane.spend(0) - before
    if lane.outliers and lane.gather(net, groups):
        samples.sizes.resize(lane.n_samples)
        samples.representatives.resize(lane.n_samples)
        for i in range(net.size()):
            samples.sizes[net[i]] = groups[i].size()
            for row in groups[i]:
                samples.representatives[row] = net[i]
    return take(net, samples.is_listed, sparse.samples)


cdef inline int list_missed(
    Samples* samples, Lane lane, SparseSubproblem sparse, vector[Row]& missed, int per_center
) except -1 nogil:
    """After an offer that has missed these. Returns whether any was new."""
    cdef size_t before = sparse.samples.size()
    if not samples.sizes.empty():
        detach(samples, missed, lane.k + 64)
    elif not lane.outliers:
        lane.more_missed(per_center * lane.k, missed)
    take(missed, samples.is_listed, sparse.samples)
    return sparse.samples.size() > before


cdef inline int detach(Samples* samples, vector[Row]& rows, size_t most) except -1 nogil:
    """Keep at most so many of the unlisted rows. They represent themselves from now on."""
    cdef vector[Row] unlisted
    cdef size_t i
    cdef Row row
    for row in rows:
        if not samples.is_listed[row]:
            unlisted.push_back(row)
    rows.resize(min(unlisted.size(), most))
    for i in range(rows.size()):
        rows[i] = row = unlisted[i * unlisted.size() // rows.size()]
        if not samples.sizes[row]:
            samples.sizes[row] = 1
            samples.sizes[samples.representatives[row]] -= 1
    return 0


cdef inline int thin_out(Samples* samples, Lane lane, SparseSubproblem sparse) except -1 nogil:
    """For want of memory. A heavy sample is more likely to stay."""
    cdef vector[Row] kept
    cdef Row row
    for row in sparse.samples:
        if lane.random_below(samples.weights[row] + 2):
            kept.push_back(row)
    sparse.samples = kept
    return 0

# With outliers, leaving out a sample of a net costs all the samples that it stands for.

from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row


# Both are by row, and are empty if the data cannot be grouped.
cdef cppclass StandIns:
    vector[int] sizes
    vector[Row] nearest


cdef inline int count_groups(StandIns* known, Lane lane, const vector[Row]& net) except -1 nogil:
    cdef vector[vector[Row]] groups
    cdef size_t i
    cdef Row row
    if lane.gather(net, groups):
        known.sizes.resize(lane.n_samples)
        known.nearest.resize(lane.n_samples)
        for i in range(net.size()):
            known.sizes[net[i]] = groups[i].size()
            for row in groups[i]:
                known.nearest[row] = net[i]
    return 0


cdef inline int set_apart(
    StandIns* known, vector[Row]& rows, const vector[char]& is_listed, size_t most
) except -1 nogil:
    """Keep at most so many of the unlisted rows. They stand for themselves from now on."""
    cdef vector[Row] unlisted
    cdef size_t i
    cdef Row row
    for row in rows:
        if not is_listed[row]:
            unlisted.push_back(row)
    rows.resize(min(unlisted.size(), most))
    for i in range(rows.size()):
        rows[i] = row = unlisted[i * unlisted.size() // rows.size()]
        if not known.sizes[row]:
            known.sizes[row] = 1
            known.sizes[known.nearest[row]] -= 1
    return 0

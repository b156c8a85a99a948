"""Implements `Lane.link`: lists who covers whom, by range searches around the samples.

Appended candidates form a new pool, so that old samples are searched only against those.
"""

cimport cython
from libcpp.algorithm cimport equal

from kcenter_core._data.index cimport Pool
from kcenter_core.strategy cimport Positions

cdef size_t FIRST_BATCH = 256, MOST_GROWTH = 64  # of the number of samples in one range search
cdef Py_ssize_t MOST_POOLS = 4  # with more pools, all except the first are merged


@cython.final
cdef class Links:
    def __init__(self, Index index):
        self.index, self.pools = index, []

    cdef int link(self, SparseSubproblem subproblem) except -1 nogil:
        cdef size_t first = subproblem.balls.size(), count = subproblem.samples.size()
        cdef size_t n_linked = subproblem.signatures.size() if first else 0
        cdef size_t done = first, size = FIRST_BATCH, end, i
        cdef int64_t n_pairs = 0, before
        if n_linked < subproblem.candidates.size() or self.candidates != subproblem.candidates:
            use_pools(self, subproblem.candidates, n_linked)
        list_balls(self, subproblem, 0, first, n_linked)
        for i in range(first):
            n_pairs += subproblem.balls[i].size()
        subproblem.balls.resize(count)
        # Later samples of a net have larger balls, so a batch aims at half of the memory left.
        while done < count and n_pairs < self.max_pairs:
            end, before = min(done + size, count), n_pairs
            list_balls(self, subproblem, done, end, 0)
            size = end - done
            while done < end and n_pairs < self.max_pairs:
                n_pairs += subproblem.balls[done].size()
                done += 1
            size = max(self.max_pairs - n_pairs, 0) * size // (2 * (n_pairs - before) + 1)
            size = min(FIRST_BATCH + size, MOST_GROWTH * done)
        subproblem.samples.resize(done)
        subproblem.balls.resize(done)
        transpose(self, subproblem, first, n_linked)
        return done == count


cdef int use_pools(Links own, const vector[Row]& candidates, size_t n_linked) except -1 with gil:
    """Keep the pools that still apply. A new one begins where the linked candidates end."""
    cdef list known = own.pools if len(own.pools) <= MOST_POOLS else own.pools[:1]
    cdef size_t start = 0, end
    cdef Pool pool
    own.pools = []
    own.pool_pointers.clear()
    own.candidates.clear()
    for pool in known:
        end = start + pool.rows.size()
        if end > candidates.size() or start < n_linked < end:
            break
        if not equal(pool.rows.begin(), pool.rows.end(), candidates.const_begin() + start):
            break
        own.pools.append(pool)
        own.pool_pointers.push_back(<void*>pool)
        start = end
    own.candidates.assign(candidates.const_begin(), candidates.const_begin() + start)
    add_pool(own, candidates, n_linked)
    return add_pool(own, candidates, candidates.size())


cdef int add_pool(Links own, const vector[Row]& candidates, size_t end) except -1:
    cdef size_t start = own.candidates.size()
    cdef vector[Row] rows
    if start < end:
        rows.assign(candidates.const_begin() + start, candidates.const_begin() + end)
        own.pools.append(own.index.pool(rows, start))
        own.pool_pointers.push_back(<void*>own.pools[len(own.pools) - 1])
        own.candidates.insert(own.candidates.end(), rows.begin(), rows.end())
    return 0


cdef int list_balls(
    Links own, SparseSubproblem subproblem, size_t first, size_t end, size_t first_candidate
) except -1 nogil:
    cdef vector[Row] batch
    cdef size_t start = 0
    cdef void* pool
    batch.assign(subproblem.samples.begin() + first, subproblem.samples.begin() + end)
    for pool in own.pool_pointers:
        if start >= first_candidate and first < end:
            own.index.list_balls(
                batch, <Pool>pool, subproblem.radius, &subproblem.balls[first]
            )
        start += (<Pool>pool).rows.size()
    return 0


cdef int transpose(
    Links own, SparseSubproblem subproblem, size_t n_old_samples, size_t n_old_candidates
) except -1 nogil:
    cdef vector[int] sizes
    cdef Positions* ball
    cdef size_t i, at
    cdef int candidate
    subproblem.signatures.resize(subproblem.candidates.size())
    if not n_old_samples:
        sizes.resize(subproblem.candidates.size())
        for i in range(subproblem.balls.size()):
            for candidate in subproblem.balls[i]:
                sizes[candidate] += 1
        for i in range(sizes.size()):
            if subproblem.signatures[i].capacity() > 2 * <size_t>sizes[i] + 16:
                Positions().swap(subproblem.signatures[i])  # or each list keeps its peak size
            subproblem.signatures[i].clear()
            subproblem.signatures[i].reserve(sizes[i] + sizes[i] // 4)
    for i in range(n_old_samples if n_old_candidates < subproblem.candidates.size() else 0):
        ball = &subproblem.balls[i]
        at = ball.size()
        while at and <size_t>ball[0][at - 1] >= n_old_candidates:
            at -= 1
            subproblem.signatures[ball[0][at]].push_back(i)
    for i in range(n_old_samples, subproblem.balls.size()):
        own.index.limits.spend(100 + 12 * subproblem.balls[i].size())
        for candidate in subproblem.balls[i]:
            subproblem.signatures[candidate].push_back(i)
    return 0

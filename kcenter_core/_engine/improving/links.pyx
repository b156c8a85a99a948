"""A lane's lists of neighbours. Candidates that are appended get a pool of their own."""

cimport cython
from libcpp.algorithm cimport equal

from kcenter_core._data.index cimport Pool

cdef size_t FIRST_BATCH = 256, MOST_GROWTH = 64  # of the samples that are listed at once
cdef Py_ssize_t MOST_POOLS = 4  # beyond these, all but the first are joined


@cython.final
cdef class Links:
    def __init__(self, Index index, int64_t max_pairs):
        self.index, self.max_pairs, self.pools = index, max_pairs, []

    cdef int link(self, SparseSubproblem subproblem) except -1 nogil:
        cdef size_t first = subproblem.balls.size(), count = subproblem.samples.size()
        cdef size_t n_linked = subproblem.signatures.size() if first else 0
        cdef size_t done = first, size = FIRST_BATCH, end, i
        cdef int64_t n_pairs = 0, before
        if n_linked < subproblem.candidates.size() or self.candidates != subproblem.candidates:
            self.use_pools(subproblem.candidates, n_linked)
        self.list_balls(subproblem, 0, first, n_linked)
        for i in range(first):
            n_pairs += subproblem.balls[i].size()
        subproblem.balls.resize(count)
        # The later samples of a net have the larger balls, so a batch aims at half of the room.
        while done < count and n_pairs < self.max_pairs:
            end, before = min(done + size, count), n_pairs
            self.list_balls(subproblem, done, end, 0)
            size = end - done
            while done < end and n_pairs < self.max_pairs:
                n_pairs += subproblem.balls[done].size()
                done += 1
            size = max(self.max_pairs - n_pairs, 0) * size // (2 * (n_pairs - before) + 1)
            size = min(FIRST_BATCH + size, MOST_GROWTH * done)
        subproblem.samples.resize(done)
        subproblem.balls.resize(done)
        self.transpose(subproblem, first, n_linked)
        return done == count

    cdef int use_pools(self, const vector[Row]& candidates, size_t n_linked) except -1 with gil:
        """Keep the pools that still apply. A new one begins where the linked candidates end."""
        cdef list known = self.pools if len(self.pools) <= MOST_POOLS else self.pools[:1]
        cdef size_t start = 0, end
        cdef Pool pool
        self.pools = []
        self.at_hand.clear()
        self.candidates.clear()
        for pool in known:
            end = start + pool.rows.size()
            if end > candidates.size() or start < n_linked < end:
                break
            if not equal(pool.rows.begin(), pool.rows.end(), candidates.const_begin() + start):
                break
            self.pools.append(pool)
            self.at_hand.push_back(<void*>pool)
            start = end
        self.candidates.assign(candidates.const_begin(), candidates.const_begin() + start)
        self.add_pool(candidates, n_linked)
        return self.add_pool(candidates, candidates.size())

    cdef int add_pool(self, const vector[Row]& candidates, size_t end) except -1:
        cdef size_t start = self.candidates.size()
        cdef vector[Row] rows
        if start < end:
            rows.assign(candidates.const_begin() + start, candidates.const_begin() + end)
            self.pools.append(self.index.pool(rows, start))
            self.at_hand.push_back(<void*>self.pools[len(self.pools) - 1])
            self.candidates.insert(self.candidates.end(), rows.begin(), rows.end())
        return 0

    cdef int list_balls(
        self, SparseSubproblem subproblem, size_t first, size_t end, size_t first_candidate
    ) except -1 nogil:
        cdef vector[Row] batch
        cdef size_t start = 0
        cdef void* pool
        batch.assign(subproblem.samples.begin() + first, subproblem.samples.begin() + end)
        for pool in self.at_hand:
            if start >= first_candidate and first < end:
                self.index.list_balls(
                    batch, <Pool>pool, subproblem.radius, &subproblem.balls[first]
                )
            start += (<Pool>pool).rows.size()
        return 0

    cdef int transpose(
        self, SparseSubproblem subproblem, size_t n_old_samples, size_t n_old_candidates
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
                    Positions().swap(subproblem.signatures[i])  # or each grows to the largest
                subproblem.signatures[i].clear()
                subproblem.signatures[i].reserve(sizes[i] + sizes[i] // 4)
        for i in range(n_old_samples if n_old_candidates < subproblem.candidates.size() else 0):
            ball = &subproblem.balls[i]
            at = ball.size()
            while at and <size_t>ball[0][at - 1] >= n_old_candidates:
                at -= 1
                subproblem.signatures[ball[0][at]].push_back(i)
        for i in range(n_old_samples, subproblem.balls.size()):
            self.index.limits.spend(100 + 12 * subproblem.balls[i].size())
            for candidate in subproblem.balls[i]:
                subproblem.signatures[candidate].push_back(i)
        return 0

"""Farthest-first traversal that measures few pairs.

Samples wait in a queue by a bound on their distance. The first catches up on the centres that it
has missed, roughly, and only until it falls behind the second. If it stays first, it is measured
exactly. Where batches are far cheaper, all samples catch up after every few centres.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from kcenter_core._data.dense.pairs cimport WIDE_BATCH, NearPair, at_most, rough_limit
from kcenter_core._runtime.randomness cimport draw_below

cdef enum:
    BATCH = 16
    SHORTLIST = 256
    CENTERS_PER_BATCH = 4000  # of a sweep: with more, each changes less
    MOST_BATCHES = 3


@cython.final
cdef class QueuedTraversal:
    def __init__(self, Pairs pairs, Limits limits, Row n_samples):
        self.pairs, self.limits, self.n_samples = pairs, limits, n_samples

    cdef int start(self) except -1 nogil:
        cdef Row sample
        self.seen_by_all = 0
        self.seen.assign(self.n_samples, 0)
        self.is_exact.assign(self.n_samples, False)
        self.owners.assign(self.n_samples, -1)
        self.least.assign(self.n_samples, INFINITY)
        self.queue.resize(self.n_samples)
        for sample in range(self.n_samples):
            self.queue[sample] = Entry(INFINITY, -sample)
            self.catch_up(&self.queue[sample], INFINITY)
        make_heap(self.queue.begin(), self.queue.end())
        return 0

    cdef int advance(self, bint may_give_up, Sighting* farthest) except -1 nogil:
        cdef Py_ssize_t count = self.centers.size(), step = 0
        cdef Row sample
        if self.queue.empty():
            self.start()
        cdef Py_ssize_t batches = min(1 + count // CENTERS_PER_BATCH, <Py_ssize_t>MOST_BATCHES)
        if self.pairs.prefers_batches and count - self.seen_by_all >= batches * WIDE_BATCH:
            self.sweep()
        while True:
            if step % 64 == 0 and self.limits.is_overdue() and may_give_up:
                return False
            step += 1
            sample = -self.queue.front().second
            if self.seen[sample] == count and self.is_exact[sample]:
                farthest[0] = Sighting(sample, self.queue.front().first)
                return True
            pop_heap(self.queue.begin(), self.queue.end())
            if self.seen[sample] < count:
                self.catch_up(&self.queue.back(), self.queue.front().first)
            else:
                self.queue.back().first = self.exact_distance(sample)
                self.is_exact[sample] = True
            push_heap(self.queue.begin(), self.queue.end())

    cdef double exact_distance(self, Row sample) noexcept nogil:
        self.limits.work += 20 * self.pairs.cost
        return self.pairs.exact(sample, self.centers[self.owners[sample]])

    cdef int sweep(self) except -1 nogil:
        """Show the next centres to all samples that are not at one, in the order of their rows."""
        cdef vector[Entry] by_row = self.queue
        cdef vector[Row] rows
        cdef vector[float] limits
        cdef vector[NearPair] near
        cdef Py_ssize_t center
        cdef NearPair pair
        cdef Entry entry
        cdef Row row
        for entry in self.queue:
            by_row[-entry.second] = entry
        for entry in by_row:
            if entry.first > 0 or not self.is_exact[-entry.second]:
                rows.push_back(-entry.second)
                limits.push_back(rough_limit(self.pairs, entry.first))
        while self.seen_by_all + WIDE_BATCH <= <Py_ssize_t>self.centers.size():
            near.clear()
            self.pairs.list_near(
                rows.data(), limits.data(), rows.size(), &self.centers[self.seen_by_all],
                WIDE_BATCH, False, near,
            )
            for pair in near:
                row, center = rows[pair.many], self.seen_by_all + pair.few
                if center >= self.seen[row]:
                    self.seen[row] = center
                    self.take_line(&by_row[row], &pair.rough, 1)
                    limits[pair.many] = rough_limit(self.pairs, by_row[row].first)
            self.seen_by_all += WIDE_BATCH
            self.limits.work += rows.size() * self.pairs.batch_cost + 20 * near.size()
        for row in range(self.n_samples):
            self.seen[row] = max(self.seen[row], self.seen_by_all)
        self.queue.swap(by_row)
        make_heap(self.queue.begin(), self.queue.end())
        self.limits.work += 30 * self.n_samples
        return 0

    cdef int catch_up(self, Entry* entry, double floor) except -1 nogil:
        """Until the bound is below the floor, but by one batch of centres at least."""
        cdef Row sample = -entry.second
        cdef Py_ssize_t before = self.seen[sample], seen = before, size
        cdef float[BATCH] line
        while seen < <Py_ssize_t>self.centers.size():
            size = min(<Py_ssize_t>self.centers.size() - seen, BATCH if seen else BATCH // 4)
            self.pairs.rough(&sample, 1, &self.centers[seen], 0, size, line, 0)
            self.take_line(entry, line, size)
            seen += size
            if entry.first < floor or floor == INFINITY:
                break
        self.limits.work += 500 + (seen - before + 12) * self.pairs.cost * 2
        return 0

    cdef inline void take_line(
        self, Entry* entry, const float* line, Py_ssize_t size
    ) noexcept nogil:
        """These are a sample's rough distances to the next centres that it has not seen."""
        cdef Row sample = -entry.second
        cdef double limit = rough_limit(self.pairs, entry.first)
        cdef Py_ssize_t i
        for i in range(size):
            if line[i] <= limit and self.is_nearer(sample, self.seen[sample] + i, line[i]):
                entry.first = min(entry.first, at_most(self.pairs, line[i]))
                limit = rough_limit(self.pairs, entry.first)
                self.owners[sample], self.least[sample] = self.seen[sample] + i, line[i]
                self.is_exact[sample] = False
        self.seen[sample] += size

    cdef inline bint is_nearer(self, Row sample, Py_ssize_t center, float rough) noexcept nogil:
        """Than the sample's owner."""
        if self.owners[sample] < 0:
            return True
        if self.least[sample] > rough_limit(self.pairs, at_most(self.pairs, rough)):
            return True
        return self.pairs.exact(sample, self.centers[center]) < self.exact_distance(sample)

    cdef Row guess(self) except -1 nogil:
        """Farthest-first among a few samples, drawn at random, against the newest centres."""
        cdef int32_t recent = max(<Py_ssize_t>self.centers.size() - SHORTLIST, 0)
        cdef size_t i, best = 0
        cdef Row sample
        while self.shortlist.size() < SHORTLIST:
            self.shortlist.push_back(self.queue[draw_below(&self.random_state, self.queue.size())])
            self.seen[-self.shortlist.back().second] = recent
        for i in range(self.shortlist.size()):
            self.catch_up(&self.shortlist[i], 0)
            best = i if self.shortlist[i].first > self.shortlist[best].first else best
        sample = -self.shortlist[best].second
        self.shortlist.erase(self.shortlist.begin() + best)
        return sample

    cdef int take_all_beyond(self, double distance) except -1 nogil:
        cdef vector[char] is_center = vector[char](self.n_samples)
        cdef Row sample
        cdef size_t i
        for sample in self.centers:
            is_center[sample] = True
        for i in range(self.queue.size()):
            sample = -self.queue[i].second
            if self.queue[i].first > distance and not is_center[sample]:
                is_center[sample] = True
                self.centers.push_back(sample)
        self.seen_by_all = self.centers.size()  # a sweep would take as long as all the rest
        for i in range(self.queue.size()):
            sample = -self.queue[i].second
            if is_center[sample]:
                self.queue[i].first = 0
                self.seen[sample], self.is_exact[sample] = self.centers.size(), True
        make_heap(self.queue.begin(), self.queue.end())
        return 0

"""Farthest-first traversal that measures few pairs.

Samples wait in a queue by a bound on their distance. The first catches up on the centres that it
has missed, roughly, and only until it falls behind the second. If it stays first, it is measured
exactly. Where batches are far cheaper, all samples catch up after every few centres.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from kcenter_core._data.dense.pairs cimport LONG_BATCH, WIDE_BATCH, at_most, rough_limit
from kcenter_core._runtime.randomness cimport draw_below

cdef enum:
    BATCH = 16
    SHORTLIST = 256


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
        while self.pairs.prefers_batches and count - self.seen_by_all >= WIDE_BATCH:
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

    cdef double exact_distance(self, Row sample) except -1 nogil:
        cdef Sighting nearest
        self.limits.work += 20 * self.pairs.cost
        if self.owners[sample] >= 0:
            return self.pairs.exact(sample, self.centers[self.owners[sample]])
        self.limits.work += 2 * self.centers.size() * self.pairs.cost
        self.pairs.nearest(sample, self.centers.data(), self.centers.size(), &nearest)
        return nearest.distance

    cdef int sweep(self) except -1 nogil:
        """Show the next centres to all samples, in the order of their rows."""
        cdef Py_ssize_t first = self.seen_by_all, known
        cdef vector[Entry] by_row = self.queue
        cdef vector[Row] rows = vector[Row](LONG_BATCH)
        cdef vector[float] lines = vector[float](LONG_BATCH * WIDE_BATCH)
        cdef Row start = 0, size, i
        cdef Entry entry
        for entry in self.queue:
            by_row[-entry.second] = entry
        while start < self.n_samples:
            size = min(self.n_samples - start, <Row>LONG_BATCH)
            for i in range(size):
                rows[i] = start + i
            self.pairs.rough(
                rows.data(), size, &self.centers[first], 0, WIDE_BATCH, lines.data(), WIDE_BATCH
            )
            for i in range(size):
                known = self.seen[start + i] - first
                if known < WIDE_BATCH:
                    self.take_line(
                        &by_row[start + i], &lines[i * WIDE_BATCH + known], WIDE_BATCH - known
                    )
            start += size
        self.queue.swap(by_row)
        make_heap(self.queue.begin(), self.queue.end())
        self.seen_by_all += WIDE_BATCH
        self.limits.work += self.n_samples * WIDE_BATCH * self.pairs.cost // 2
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
        cdef float least = self.least[sample]
        cdef double limit = rough_limit(self.pairs, entry.first)
        cdef Py_ssize_t i
        for i in range(size):
            if line[i] <= limit:
                entry.first = min(entry.first, at_most(self.pairs, line[i]))
                limit = rough_limit(self.pairs, entry.first)
                self.owners[sample] = self.seen[sample] + i if line[i] < least > limit else -1
                self.is_exact[sample], least = False, min(least, line[i])
        self.seen[sample] += size
        self.least[sample] = least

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

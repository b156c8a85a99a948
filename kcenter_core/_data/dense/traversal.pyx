"""Farthest-first traversal that measures few pairs.

Samples wait in a queue by a bound on their distance. The first catches up on the centres that it
has missed, roughly, and only until it falls behind the second. If it stays first, it is measured
exactly.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from kcenter_core._data.dense.pairs cimport at_most, rough_limit
from kcenter_core._runtime.randomness cimport draw_below

cdef enum:
    BATCH = 8
    SHORTLIST = 256


@cython.final
cdef class QueuedTraversal:
    def __init__(self, Pairs pairs, Limits limits, Row n_samples):
        self.pairs, self.limits, self.n_samples = pairs, limits, n_samples

    cdef int start(self) except -1 nogil:
        cdef Row sample
        self.seen.assign(self.n_samples, 0)
        self.is_exact.assign(self.n_samples, False)
        self.queue.resize(self.n_samples)
        for sample in range(self.n_samples):
            self.queue[sample] = Entry(INFINITY, -sample)
            self.catch_up(&self.queue[sample], INFINITY)
        make_heap(self.queue.begin(), self.queue.end())
        return 0

    cdef int advance(self, bint may_give_up, Sighting* farthest) except -1 nogil:
        cdef Py_ssize_t count = self.centers.size(), step = 0
        cdef Sighting nearest
        cdef Row sample
        if self.queue.empty():
            self.start()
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
                self.pairs.nearest(sample, self.centers.data(), count, &nearest)
                self.limits.work += (count + 20) * self.pairs.cost
                self.queue.back().first = nearest.distance
                self.is_exact[sample] = True
            push_heap(self.queue.begin(), self.queue.end())

    cdef int catch_up(self, Entry* entry, double floor) except -1 nogil:
        """Until the bound is below the floor, but by one batch of centres at least."""
        cdef Row sample = -entry.second
        cdef Py_ssize_t seen = self.seen[sample], count = self.centers.size(), size, i
        cdef float[BATCH] line
        cdef float least
        while seen < count:
            size, least = min(count - seen, <Py_ssize_t>BATCH), INFINITY
            self.pairs.rough(&sample, 1, &self.centers[seen], 0, size, line, 0)
            seen += size
            for i in range(size):
                least = min(least, line[i])
            if least <= rough_limit(self.pairs, entry.first):
                self.is_exact[sample] = False
                entry.first = min(entry.first, at_most(self.pairs, least))
            if entry.first < floor or floor == INFINITY:
                break
        self.limits.work += 300 + (seen - self.seen[sample] + 8) * self.pairs.cost * 3 // 2
        self.seen[sample] = seen
        return 0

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

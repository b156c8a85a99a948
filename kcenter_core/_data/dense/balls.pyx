"""Exact balls from rough lines.

Trial radii are below the incumbent's, so a sample keeps the nearest of the candidates within that,
with their rough distances. At any radius, only those in doubt are measured exactly.
"""

cimport cython
from cython.parallel cimport prange
from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element

from kcenter_core._data.costs cimport cost_of, reach_of
from kcenter_core._data.dense.pairs cimport at_most, rough_limit
from kcenter_core._runtime.threads cimport part_start, parts_for

cdef int64_t MAX_LISTED = 1 << 24, SMALLEST_SHARE = 32
cdef Py_ssize_t MAX_BATCH = 24, MAX_BATCH_VALUES = 1 << 22


@cython.final
cdef class BallCache:
    def __init__(
        self, Pairs pairs, Costs costs, Limits limits, Row n_samples, Row n_candidates, int threads
    ):
        self.pairs, self.costs, self.limits = pairs, costs, limits
        self.n_samples, self.n_candidates, self.threads = n_samples, n_candidates, threads

    cdef vector[uint32_t]* ball_of(
        self, const vector[Row]& samples, size_t position, double radius, double reach
    ) except NULL nogil:
        cdef size_t size = max(min(MAX_BATCH, MAX_BATCH_VALUES // self.n_candidates), 2), i
        cdef Row sample = samples[position], row
        cdef double within = reach_of(self.costs, sample, radius)
        cdef double limit = rough_limit(self.pairs, within)
        cdef Neighbour neighbour
        cdef vector[Row] batch
        if not self.has(sample, radius):
            for passed in self.passing:
                self.forget(passed)
            self.passing.clear()
            for i in range(position, min(samples.size(), position + 64 * size)):
                if batch.size() < size and not self.has(samples[i], radius):
                    batch.push_back(samples[i])
            self.learn(batch, max(samples.size(), self.known.size()), radius, max(radius, reach))
        cdef Neighbours* neighbours = &self.known[sample]
        self.ball.resize(neighbours.listed.size())
        size = 0
        for neighbour in neighbours.listed:
            self.ball[size] = neighbour.candidate
            if (neighbour.rough <= limit) & (at_most(self.pairs, neighbour.rough) > within):
                self.limits.work += 20 * self.pairs.cost
                row = neighbour.candidate if self.rows.empty() else self.rows[neighbour.candidate]
                size += self.pairs.exact(sample, row) <= within
            else:
                size += neighbour.rough <= limit
        self.ball.resize(size)
        self.limits.spend(100 + 2 * neighbours.listed.size())
        return &self.ball

    cdef bint has(self, Row sample, double radius) noexcept nogil:
        return self.known.count(sample) and self.known[sample].reach >= radius

    cdef int forget(self, Row sample) except -1 nogil:
        self.n_listed -= self.known[sample].listed.size()
        self.known.erase(sample)
        return 0

    cdef int learn(
        self, const vector[Row]& batch, Row n_asked, double radius, double reach
    ) except -1 nogil:
        cdef int64_t work = batch.size() * self.n_candidates * (1 + self.pairs.cost)
        cdef int part, parts = parts_for(work, self.threads)
        cdef double limit, own_reach
        cdef vector[Neighbour] listed = vector[Neighbour](self.n_candidates + 1)
        cdef Neighbours* neighbours
        cdef const float* line
        cdef Row candidate, size
        cdef size_t i
        self.limits.spend(work)
        self.lines.resize(batch.size() * self.n_candidates)
        if parts == 1:
            self.fill_lines(batch, 0, 1)
        else:
            for part in prange(parts, num_threads=parts):
                self.fill_lines(batch, part, parts)
        for i in range(batch.size()):
            line, size = &self.lines[i * self.n_candidates], 0
            own_reach = cost_of(self.costs, batch[i], self.reach_of_share(line, n_asked))
            own_reach = max(radius, min(reach, own_reach))
            limit = rough_limit(self.pairs, reach_of(self.costs, batch[i], own_reach))
            for candidate in range(self.n_candidates):
                listed[size] = Neighbour(candidate, line[candidate])
                size += line[candidate] <= limit
            self.forget(batch[i])
            neighbours = &self.known[batch[i]]
            neighbours.reach = own_reach
            neighbours.listed.assign(listed.begin(), listed.begin() + size)
            self.n_listed += size
            if self.n_listed > MAX_LISTED:
                self.passing.push_back(batch[i])
        return 0

    cdef double reach_of_share(self, const float* line, Row n_asked) except -1 nogil:
        """About the distance within which a sample has its share of the room."""
        cdef Row share = max(MAX_LISTED // min(self.n_samples, 4 * n_asked), SMALLEST_SHARE)
        cdef Row step = share // SMALLEST_SHARE, candidate
        cdef vector[float] some
        if share >= self.n_candidates - step:
            return INFINITY
        for candidate in range(self.n_candidates // step):
            some.push_back(line[candidate * step])
        nth_element(some.begin(), some.begin() + share // step, some.end())
        return at_most(self.pairs, some[share // step])

    cdef void fill_lines(self, const vector[Row]& batch, int part, int parts) noexcept nogil:
        cdef Row start = part_start(self.n_candidates, part, parts)
        cdef Row size = part_start(self.n_candidates, part + 1, parts) - start
        cdef const Row* rows = NULL
        if not self.rows.empty():
            rows = &self.rows[start]
        self.pairs.rough(
            batch.data(), batch.size(), rows, start, size, &self.lines[start], self.n_candidates
        )

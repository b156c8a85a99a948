"""The balls of samples, for pairs that list the near ones far sooner than they measure all."""

cimport cython
from cython.parallel cimport prange
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport reach_of
from kcenter_core._data.dense.balls cimport BallCache, Neighbour, Neighbours
from kcenter_core._data.dense.pairs cimport WIDE_BATCH, NearPair, at_most, rough_limit
from kcenter_core.strategy cimport Row

cdef size_t GROUPS = 8  # of samples in a batch, each for a thread


@cython.final
cdef class BatchedBalls(BallCache):
    def __init__(self, *arguments):
        BallCache.__init__(self, *arguments)
        self.batch_size = GROUPS * WIDE_BATCH

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        cdef Py_ssize_t group, n_groups = (batch.size() + WIDE_BATCH - 1) // WIDE_BATCH
        cdef size_t n_pairs = 0
        self.limits.spend(n_groups * self.n_candidates * self.pairs.batch_cost)
        for group in prange(n_groups, num_threads=min(self.threads, n_groups)):
            n_pairs += self.measure_group(batch, group * WIDE_BATCH, share, radius, reach, kept)
        return self.limits.spend(10 * n_pairs)

    cdef Py_ssize_t measure_group(
        self, const vector[Row]& batch, size_t first, size_t share, double radius, double reach,
        Neighbours* kept,
    ) except -1 nogil:
        cdef size_t count = min(batch.size() - first, <size_t>WIDE_BATCH), i
        cdef const Row* rows = <Row*>NULL if self.rows.empty() else self.rows.data()
        cdef float[WIDE_BATCH] limits
        cdef vector[NearPair] near
        cdef NearPair pair
        for i in range(count):
            kept[first + i].within = reach_of(self.costs, batch[first + i], reach)
            kept[first + i].slack = self.pairs.slack
            limits[i] = rough_limit(self.pairs, kept[first + i].within)
        self.pairs.list_near(&batch[first], limits, count, rows, self.n_candidates, True, near)
        for pair in near:
            kept[first + pair.few].listed.push_back(
                Neighbour(pair.many if rows == NULL else rows[pair.many], pair.rough)
            )
        for i in range(first, first + count):
            if kept[i].listed.size() > share:
                self.thin_out(&kept[i], share, reach_of(self.costs, batch[i], radius))
            kept[i].listed.shrink_to_fit()
        return near.size()

    cdef int thin_out(self, Neighbours* own, size_t share, double needed) except -1 nogil:
        cdef vector[float] roughs
        cdef Neighbour neighbour
        cdef size_t size = 0
        for neighbour in own.listed:
            roughs.push_back(neighbour.rough)
        nth_element(roughs.begin(), roughs.begin() + share, roughs.end())
        own.within = max(min(at_most(self.pairs, roughs[share]), own.within), needed)
        cdef double limit = rough_limit(self.pairs, own.within)
        for neighbour in own.listed:
            own.listed[size] = neighbour
            size += neighbour.rough <= limit
        own.listed.resize(size)
        return 0

"""The brute-force index for the Jaccard distance on bit vectors. Sparse vectors are also kept as
lists of set bits, for batched range searches that make greedy on fingerprints 3.5 times as fast."""

cimport cython
from cython.parallel cimport prange
from libc.stdint cimport int32_t, int64_t, uint16_t
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from kcenter_core._data.brute.cache cimport BallCache, Neighbour, Neighbours
from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.brute.pairs cimport (
    WIDE_BATCH,
    Lookup,
    NearPair,
    Pairs,
    at_most,
    rough_limit,
    row_numbers,
)
from kcenter_core._data.costs cimport reach_of
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.bits cimport Word, count, count_bits, members
from kcenter_core.strategy cimport Row

import numpy as np

cdef extern from "overlaps.hpp" namespace "kernels" nogil:
    cdef cppclass BitLists:
        vector[uint16_t] bits
        vector[int64_t] starts

    cdef struct Selection:
        const BitLists* lists
        const Row* rows
        Py_ssize_t count
        const float* limits

    void find_overlaps "kernels::dispatch<kernels::find_overlaps>"(
        Py_ssize_t width, Selection few, Selection many, vector[NearPair]& near
    ) except +

cdef enum:
    STEP = 4     # words; a vector is padded to whole steps
    SPARSE = 24  # the most bits set in an average word for which lists are quicker


@cython.final
cdef class BitRows:
    cdef object array
    cdef const Word* values
    cdef Py_ssize_t words
    cdef vector[int32_t] sizes
    cdef BitLists lists  # empty unless the rows are sparse

    def __init__(self, table):
        cdef Py_ssize_t row, bit
        octets = np.packbits(table.astype(bool, copy=False), axis=1)
        self.words = STEP * ((table.shape[1] - 1) // (64 * STEP) + 1)
        self.array = np.zeros((len(table), self.words), np.uint64)
        self.array.view(np.uint8)[:, :octets.shape[1]] = octets
        cdef const Word[:, ::1] values = self.array
        self.values = &values[0, 0]
        self.sizes.resize(len(table))
        for row in range(len(table)):
            self.sizes[row] = count(self.values + row * self.words, self.words)
        cdef size_t total = count(self.values, self.sizes.size() * self.words)
        if total > SPARSE * self.words * self.sizes.size() or 64 * self.words > 1 << 16:
            return
        self.lists.bits.reserve(total)
        self.lists.starts.push_back(0)
        for row in range(len(table)):
            for bit in members(self.values + row * self.words, self.words):
                self.lists.bits.push_back(bit)
            self.lists.starts.push_back(self.lists.bits.size())


cdef inline double between(BitRows ours, Row row, BitRows theirs, Row other) noexcept nogil:
    """The Jaccard distance. It takes a single division, so that equal fractions tie."""
    cdef const Word* a = ours.values + row * ours.words
    cdef const Word* b = theirs.values + other * ours.words
    cdef int64_t both = 0, more = 0, either
    for _ in range(ours.words // STEP):
        both += count_bits(a[0] & b[0]) + count_bits(a[1] & b[1])
        more += count_bits(a[2] & b[2]) + count_bits(a[3] & b[3])
        a, b = a + STEP, b + STEP
    both += more
    either = <int64_t>ours.sizes[row] + theirs.sizes[other] - both
    return <double>(either - both) / max(either, 1)


@cython.final
cdef class Jaccard(Lookup):
    cdef BitRows samples, candidates

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        return between(self.samples, <Row>a[0], self.candidates, <Row>b[0])

    cdef double least_radius(self, double separation) noexcept nogil:
        return separation / 2 * (1 - 2.0 ** -50)  # it obeys the triangle inequality


@cython.final
cdef class BitPairs(Pairs):
    cdef BitRows samples, candidates

    def __init__(self, BitRows samples, BitRows candidates):
        """A rough distance is the exact one, rounded to float32."""
        self.samples, self.candidates = samples, candidates
        if samples.lists.starts.size() and candidates.lists.starts.size():
            self.batch_width = WIDE_BATCH
        self.cost = 4 + samples.words // 2
        self.batch_cost = 40 + 3 * candidates.lists.bits.size() // (2 * candidates.sizes.size())
        self.unit, self.stretch, self.has_cheap_exact = 1, 1 + 2.0 ** -22, True

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return between(self.samples, sample, self.candidates, candidate)

    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil:
        cdef Selection few = Selection(&self.samples.lists, samples, n_samples, limits)
        cdef Selection many = Selection(&self.candidates.lists, candidates, n_candidates, NULL)
        if not are_samples_few:
            few, many = many, few
        find_overlaps(64 * self.samples.words, few, many, near)
        return 0


@cython.final
cdef class JaccardIndex(BruteForceIndex):
    cdef Jaccard jaccard

    def __init__(self, statement, resources):
        BruteForceIndex.__init__(self, statement, resources)
        self.metric = self.jaccard = Jaccard()

    cdef int load(self) except -1:
        sides = [BitRows(table) for table in self.statement.tables]
        self.jaccard.samples, self.jaccard.candidates = sides[0], sides[len(sides) - 1]
        self.pairs = BitPairs(self.jaccard.samples, self.jaccard.candidates)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef BallCache balls_among(self, const vector[Row]& rows):
        kind = BitListCache if self.pairs.batch_width else BallCache
        return kind(self.pairs, self.costs, self.limits, self, rows)

    cdef int share(self, MemoryIndex other) except -1:
        self.metric = self.jaccard = (<JaccardIndex>other).jaccard
        self.between_samples = BitPairs(self.jaccard.samples, self.jaccard.samples)
        return BruteForceIndex.share(self, other)


cdef size_t GROUPS = 8  # a batch has this many groups of samples, which run in parallel


@cython.final
cdef class BitListCache(BallCache):
    """A cache whose range searches use the lists of set bits, for 64 samples at once."""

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
        cdef size_t n_samples = min(batch.size() - first, <size_t>WIDE_BATCH), i
        cdef const Row* rows = <Row*>NULL if self.rows.empty() else self.rows.data()
        cdef float[WIDE_BATCH] limits
        cdef vector[NearPair] near
        cdef NearPair pair
        for i in range(n_samples):
            kept[first + i].within = reach_of(self.costs, batch[first + i], reach)
            kept[first + i].slack = self.pairs.slack
            limits[i] = rough_limit(self.pairs, kept[first + i].within)
        self.pairs.list_near(&batch[first], limits, n_samples, rows, self.n_candidates, True, near)
        for pair in near:
            kept[first + pair.few].listed.push_back(
                Neighbour(pair.many if rows == NULL else rows[pair.many], pair.rough)
            )
        for i in range(first, first + n_samples):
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

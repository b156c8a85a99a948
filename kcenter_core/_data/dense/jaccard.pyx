"""The index over bit vectors: the share of the bits in either of two that are not in both."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t
from libcpp.vector cimport vector

from kcenter_core._data.dense.balls cimport BallCache
from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.dense.lookup cimport Lookup, row_numbers
from kcenter_core._data.dense.pairs cimport NearPair, Pairs
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.bits cimport Word, count, count_bits, members
from kcenter_core.strategy cimport Row

import numpy as np

from kcenter_core._data.dense.batched import BatchedBalls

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
    SPARSE = 24  # bits set in a word, on average, up to which lists pay


@cython.final
cdef class BitRows:
    cdef object array
    cdef const Word* values
    cdef Py_ssize_t words
    cdef vector[int32_t] sizes
    cdef BitLists lists  # empty unless they have been asked for, and pay

    def __init__(self, table):
        cdef Row row
        octets = np.packbits(table.astype(bool, copy=False), axis=1)
        self.words = STEP * ((table.shape[1] - 1) // (64 * STEP) + 1)
        self.array = np.zeros((len(table), self.words), np.uint64)
        self.array.view(np.uint8)[:, :octets.shape[1]] = octets
        cdef const Word[:, ::1] values = self.array
        self.values = &values[0, 0]
        self.sizes.resize(len(table))
        for row in range(len(table)):
            self.sizes[row] = count(self.values + row * self.words, self.words)

    cdef int make_lists(self) except -1:
        cdef size_t row, total = count(self.values, self.sizes.size() * self.words)
        cdef Py_ssize_t bit
        if total > SPARSE * self.words * self.sizes.size() or 64 * self.words > 1 << 16:
            return 0
        self.lists.bits.reserve(total)
        self.lists.starts.push_back(0)
        for row in range(self.sizes.size()):
            for bit in members(self.values + row * self.words, self.words):
                self.lists.bits.push_back(bit)
            self.lists.starts.push_back(self.lists.bits.size())
        return 0


cdef inline double between(BitRows ours, Row row, BitRows theirs, Row other) noexcept nogil:
    """One division, so that equal fractions tie."""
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
        self.prefers_batches = samples.lists.starts.size() and candidates.lists.starts.size()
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
cdef class JaccardIndex(DenseIndex):
    cdef Jaccard jaccard

    def __init__(self, statement, resources):
        DenseIndex.__init__(self, statement, resources)
        self.metric = self.jaccard = Jaccard()

    cdef int load(self) except -1:
        sides = [BitRows(table) for table in self.statement.tables]
        for side in sides:
            (<BitRows>side).make_lists()
        self.jaccard.samples, self.jaccard.candidates = sides[0], sides[len(sides) - 1]
        self.pairs = BitPairs(self.jaccard.samples, self.jaccard.candidates)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef BallCache balls_among(self, const vector[Row]& rows):
        kind = BatchedBalls if self.pairs.prefers_batches else BallCache
        return kind(self.pairs, self.costs, self.limits, self, rows)

    cdef int share(self, MemoryIndex other) except -1:
        self.metric = self.jaccard = (<JaccardIndex>other).jaccard
        self.between_samples = BitPairs(self.jaccard.samples, self.jaccard.samples)
        return DenseIndex.share(self, other)

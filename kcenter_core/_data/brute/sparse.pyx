"""The brute-force index for sparse rows. Zeros add nothing, so a distance is that of dense rows.

A rough squared distance is |a|² + |b|² − 2a·b in float64. With m entries in the fuller row, it and
the exact one are each off by at most (m + 2)u of |a|² + |b|² + 2|a||b|, where u = 2⁻⁵³.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.brute.pairs cimport Lookup, Pairs, row_numbers
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.strategy cimport MAGNITUDES, SQUARES, Metric, Row

import math

import numpy as np

from kcenter_core._problem.sparse_rows import engine_rows


@cython.final
cdef class SparseRows:
    cdef const int64_t[::1] starts
    cdef const int[::1] columns
    cdef const double[::1] values, squares  # the squares are by row

    def __init__(self, csr):
        self.starts, self.columns = csr.indptr.astype(np.int64), np.asarray(csr.indices, np.intc)
        self.values, self.squares = csr.data, np.ravel(csr.power(2).sum(axis=1))


@cython.final
cdef class SparseLookup(Lookup):
    cdef Metric dense
    cdef SparseRows samples, candidates

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        return between(self.dense, self.samples, <Row>a[0], self.candidates, <Row>b[0])

    cdef double least_radius(self, double separation) noexcept nogil:
        return self.dense.least_radius(separation)


cdef double between(
    Metric metric, SparseRows ours, Row row, SparseRows theirs, Row other
) noexcept nogil:
    cdef int64_t i = ours.starts[row], end = ours.starts[row + 1], left, right
    cdef int64_t j = theirs.starts[other], their_end = theirs.starts[other + 1]
    cdef double total = 0, step
    while i < end or j < their_end:
        left = ours.columns[i] if i < end else INT64_MAX
        right = theirs.columns[j] if j < their_end else INT64_MAX
        step = ours.values[i] if left <= right else 0
        step -= theirs.values[j] if right <= left else 0
        i, j = i + (left <= right), j + (right <= left)
        if metric.norm == SQUARES:
            total += step * step
        else:
            total = total + fabs(step) if metric.norm == MAGNITUDES else max(total, fabs(step))
    return total


@cython.final
cdef class SparsePairs(Pairs):
    """Each thread needs its own."""

    cdef Metric metric
    cdef SparseRows samples, candidates
    cdef vector[double] dense  # one sample's row; all zeros between calls

    def __init__(self, Metric metric, SparseRows samples, SparseRows candidates):
        self.metric, self.samples, self.candidates = metric, samples, candidates
        self.dense.resize(metric.n_features)
        largest = max(np.max(samples.squares), np.max(candidates.squares))
        if metric.norm != SQUARES:
            largest = np.abs(np.concatenate([samples.values, candidates.values])).max(initial=0)
        fullest = max(np.diff(samples.starts).max(), np.diff(candidates.starts).max())
        self.cost = 5 + len(candidates.values) // len(candidates.squares)
        self.unit, self.stretch = 2.0 ** max(math.frexp(largest)[1], -900), 1 + 2.0 ** -22
        self.slack = 32 * (fullest + 2) * 2.0 ** -53 if metric.norm == SQUARES else 2.0 ** -120

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return between(self.metric, self.samples, sample, self.candidates, candidate)

    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil:
        cdef Py_ssize_t i, j
        cdef Row other
        for i in range(n_samples):
            self.scatter(samples[i], 1)
            for j in range(n_candidates):
                other = first + j if candidates == NULL else candidates[j]
                out[i * stride + j] = self.estimate(samples[i], other) / self.unit
            self.scatter(samples[i], 0)
        return 0

    cdef void scatter(self, Row sample, double factor) noexcept nogil:
        cdef int64_t at
        for at in range(self.samples.starts[sample], self.samples.starts[sample + 1]):
            self.dense[self.samples.columns[at]] = factor * self.samples.values[at]

    cdef double estimate(self, Row sample, Row other) noexcept nogil:
        cdef int64_t at = self.candidates.starts[other], end = self.candidates.starts[other + 1]
        cdef const double* dense = self.dense.data()
        cdef const double* values = &self.candidates.values[0]
        cdef const int* columns = &self.candidates.columns[0]
        cdef double even = 0, odd = 0  # two sums do not wait for each other
        if self.metric.norm != SQUARES:
            return self.exact(sample, other)
        while at + 1 < end:
            even += dense[columns[at]] * values[at]
            odd += dense[columns[at + 1]] * values[at + 1]
            at += 2
        if at < end:
            even += dense[columns[at]] * values[at]
        even = self.samples.squares[sample] + self.candidates.squares[other] - 2 * (even + odd)
        return max(even, 0.0)


@cython.final
cdef class SparseIndex(BruteForceIndex):
    def __init__(self, statement, resources):
        BruteForceIndex.__init__(self, statement, resources)
        cdef SparseLookup lookup = SparseLookup()
        lookup.dense, self.metric = self.metric, lookup

    cdef int load(self) except -1:
        cdef SparseLookup lookup = self.metric
        tables, self.exponent = engine_rows(self.statement)
        sides = [SparseRows(csr) for csr in tables]
        lookup.samples, lookup.candidates = sides[0], sides[len(sides) - 1]
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

    cdef int share(self, MemoryIndex other) except -1:
        self.metric = other.metric
        return BruteForceIndex.share(self, other)

    cdef int prepare(self) except -1:
        cdef SparseLookup lookup = self.metric
        self.pairs = SparsePairs(lookup.dense, lookup.samples, lookup.candidates)
        self.between_samples = SparsePairs(lookup.dense, lookup.samples, lookup.samples)
        self.pairs.is_serial = True
        return BruteForceIndex.prepare(self)

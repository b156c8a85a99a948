"""The brute-force index for a precomputed matrix of distances, samples by candidates."""

cimport cython

from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.brute.pairs cimport Lookup, Pairs, row_numbers
from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Row

import math

from kcenter_core._problem.values import check_matrix


cdef inline double entry(Points matrix, Row sample, Row candidate) noexcept nogil:
    cdef const char* line = matrix.values + sample * matrix.row_bytes
    if matrix.bytes == 4:
        return (<const float*>line)[candidate]
    return (<const double*>line)[candidate]


@cython.final
cdef class MatrixLookup(Lookup):
    cdef Points matrix

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        return entry(self.matrix, <Row>a[0], <Row>b[0])


@cython.final
cdef class MatrixPairs(Pairs):
    cdef Points matrix

    def __init__(self, Points matrix, double largest):
        """A rough distance is the entry, scaled into the range of float32 and rounded to it."""
        self.matrix, self.cost, self.has_cheap_exact = matrix, 2, True
        self.unit = 2.0 ** max(math.frexp(largest)[1] - 60, -900)
        self.stretch, self.slack = 1 + 2.0 ** -22, 2.0 ** -120

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return entry(self.matrix, sample, candidate)

    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil:
        cdef double scale = 1 / self.unit
        cdef Py_ssize_t i, j
        cdef Row candidate
        for i in range(n_samples):
            for j in range(n_candidates):
                candidate = first + j if candidates == NULL else candidates[j]
                out[i * stride + j] = scale * entry(self.matrix, samples[i], candidate)
        return 0


@cython.final
cdef class MatrixIndex(BruteForceIndex):
    cdef MatrixLookup lookup

    def __init__(self, statement, resources):
        BruteForceIndex.__init__(self, statement, resources)
        self.metric = self.lookup = MatrixLookup(self.samples_are_candidates)
        self.lookup.matrix = Points(statement.samples)

    cdef int load(self) except -1:
        self.largest_distance = check_matrix(self.lookup.matrix.array, not self.statement.problems)
        self.pairs = MatrixPairs(self.lookup.matrix, self.largest_distance)
        self.samples = self.candidates = row_numbers(max(self.n_samples, self.n_candidates))
        return 0

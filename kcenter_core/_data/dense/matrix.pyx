"""The index over a matrix of distances, samples by candidates.

Where the engine expects coordinates, a sample or a candidate is a point of one feature: its row.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.kernels.points cimport Points
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core.strategy cimport LOOKUP, Box, Metric, Row

import math

import numpy as np

from kcenter_core._problem.values import check_matrix


cdef inline double entry(Points matrix, Row sample, Row candidate) noexcept nogil:
    cdef const char* line = matrix.values + sample * matrix.row_bytes
    return (<const float*>line)[candidate] if matrix.is_single else (<const double*>line)[candidate]


@cython.final
cdef class Lookup(Metric):
    """Only distances are known, so each bound is the one that always holds."""

    cdef Points matrix

    def __init__(self, Points matrix):
        self.matrix = matrix
        self.n_features, self.norm = 1, LOOKUP

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        return entry(self.matrix, <Row>a[0], <Row>b[0])

    cdef double to_box(self, const double* point, Box box) noexcept nogil:
        return 0

    cdef double to_far_corner(self, const double* point, Box box) noexcept nogil:
        return INFINITY

    cdef double diameter(self, double radius) noexcept nogil:
        return INFINITY

    cdef double least_radius(self, double separation) noexcept nogil:
        return 0

    cdef double half_width(self, double radius) noexcept nogil:
        return INFINITY


@cython.final
cdef class Entries(Pairs):
    cdef Points matrix

    def __init__(self, Points matrix, double largest):
        """A rough distance is the entry, scaled into the range of float32 and rounded to it."""
        self.matrix, self.cost = matrix, 2
        self.unit = 2.0 ** max(math.frexp(largest)[1] - 60, -900)
        self.stretch, self.slack = 1 + 2.0 ** -22, 2.0 ** -120

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return entry(self.matrix, sample, candidate)

    cdef void rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) noexcept nogil:
        cdef double scale = 1 / self.unit
        cdef Py_ssize_t i, j
        cdef Row candidate
        for i in range(n_samples):
            for j in range(n_candidates):
                candidate = first + j if candidates == NULL else candidates[j]
                out[i * stride + j] = scale * entry(self.matrix, samples[i], candidate)


@cython.final
cdef class MatrixIndex(DenseIndex):
    cdef Points matrix

    def __init__(self, statement, resources):
        DenseIndex.__init__(self, statement, resources)
        self.matrix = Points(statement.samples)
        self.metric = Lookup(self.matrix)

    cdef int load(self) except -1:
        self.largest_distance = check_matrix(self.matrix.array)
        self.pairs = Entries(self.matrix, self.largest_distance)
        rows = np.arange(max(self.n_samples, self.n_candidates), dtype=np.float64)
        self.samples = self.candidates = Points(rows[:, None])
        return 0

    cdef int share(self, MemoryIndex other) except -1:
        self.pairs = Entries(self.matrix, other.largest_distance)
        return DenseIndex.share(self, other)

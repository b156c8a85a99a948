"""The index over a matrix of distances, samples by candidates.

Where the engine expects coordinates, a sample or a candidate is a point of one feature: its row.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.index cimport SAMPLES, Side
from kcenter_core._data.kernels.points cimport Points, copy_row
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport LOOKUP, Box, Metric, Row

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
cdef class MatrixIndex(DenseIndex):
    cdef Points matrix

    def __init__(self, statement, resources):
        DenseIndex.__init__(self, statement, resources)
        self.matrix = Points(statement.samples)
        self.metric = Lookup(self.matrix)

    cdef int open(self, Limits limits) except -1:
        self.largest_distance, self.limits = check_matrix(self.matrix.array), limits
        rows = np.arange(max(self.n_samples, self.n_candidates), dtype=np.float64)
        self.samples = self.candidates = Points(rows[:, None])
        return 0

    cdef int fill_lines(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef Row sample
        if side == SAMPLES:
            for i in range(count):
                copy_row(self.matrix, rows[i], lines[i])
        else:
            for sample in range(self.n_samples):
                for i in range(count):
                    lines[i][sample] = entry(self.matrix, sample, rows[i])
        return 0

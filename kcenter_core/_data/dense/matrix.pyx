"""The data layer over a matrix of distances, samples by candidates.

Where the engine expects coordinates, a sample or a candidate is a point of one feature: its row.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.dense cimport DenseIndex, Distances
from kcenter_core._data.points cimport Points, copy_row
from kcenter_core._data.source cimport SAMPLES, Data, Side
from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport LOOKUP, Box, Metric, Row

from kcenter_core._data.values import check_matrix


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
cdef class Listed(Distances):
    cdef Points matrix

    def __init__(self, Points matrix, Limits limits):
        self.matrix, self.limits = matrix, limits
        self.n_samples, self.n_candidates = matrix.count, matrix.features

    cdef int measure(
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


@cython.final
cdef class MatrixData(Data):
    cdef Points matrix
    cdef vector[double] row_numbers

    def __init__(self, matrix, fixed):
        self.matrix = Points(matrix)
        Data.__init__(self, Lookup(self.matrix), matrix.shape[0], matrix.shape[1], fixed)
        self.largest_distance = check_matrix(matrix)

    cdef int open(self, Limits limits) except -1:
        self.limits = limits
        self.index = DenseIndex(Listed(self.matrix, limits), self.fixed)
        return 0

    cdef const double* whole(self, Side side) except NULL nogil:
        while <Row>self.row_numbers.size() < max(self.n_samples, self.n_candidates):
            self.row_numbers.push_back(self.row_numbers.size())
        return self.row_numbers.data()

    cdef int fetch(
        self, Side side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        cdef size_t i
        points.resize(rows.size())
        for i in range(rows.size()):
            points[i] = rows[i]
        return 0

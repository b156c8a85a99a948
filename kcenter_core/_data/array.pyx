"""Samples in one C-contiguous float64 array, which is only ever read."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.cells cimport CellTree, empty_box, enclose
from kcenter_core._data.farthest cimport FarthestQuery
from kcenter_core._data.kernels cimport BLOCK, approach, pack
from kcenter_core._data.signatures cimport SignatureQuery
from kcenter_core._data.source cimport Data, Sighting
from kcenter_core._data.traversal cimport traverse_tree
from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport Metric, Row, Subproblem

import numpy as np

from kcenter_core._data.values import SMALLEST_SAFE, magnify, refuse_values

cdef double smallest_safe = SMALLEST_SAFE


@cython.final
cdef class ArrayData(Data):
    """The data layer over an array in memory."""

    cdef readonly object array
    cdef const double* points
    cdef bint has_tiny_values
    cdef Metric metric
    cdef CellTree tree
    cdef FarthestQuery farthest_query
    cdef SignatureQuery signature_query

    def __init__(self, array):
        self.hold(array)
        self.metric = Metric(self.n_features)
        self.tree = CellTree()
        self.farthest_query = FarthestQuery(self.tree)
        self.signature_query = SignatureQuery(self.tree)

    cdef int hold(self, array) except -1:
        cdef const double[:, ::1] view = array
        self.array = array
        self.points = &view[0, 0]
        self.n_samples, self.n_features = view.shape[0], view.shape[1]
        return 0

    cdef int open(self, Limits limits) except -1:
        cdef vector[double] box
        cdef Py_ssize_t features = self.n_features
        box.resize(2 * features)
        if not self.survey(box.data()):
            refuse_values(self.array)
        if self.has_tiny_values:
            array, self.exponent = magnify(self.array)
            self.hold(array)
            self.survey(box.data())
        self.limits = self.tree.limits = limits
        with nogil:
            self.tree.plant(self.points, self.n_samples, box)
        return 0

    cdef bint survey(self, double* box) noexcept:
        """Find the bounding box; returns whether every distance is finite."""
        cdef Py_ssize_t features = self.n_features, row, i, start = 0, end, rows_at_once = 1024
        cdef int64_t not_finite = 0, tiny = 0
        cdef double size
        with nogil:
            empty_box(box, features)
            while start < self.n_samples:
                end = min(start + rows_at_once, self.n_samples)
                for i in range(start * features, end * features):
                    size = fabs(self.points[i])
                    not_finite |= not size < INFINITY
                    tiny |= (size < smallest_safe) & (size > 0)
                for row in range(start, end):
                    enclose(box, self.points + row * features, features)
                start = end
        self.has_tiny_values = tiny
        return not not_finite and self.metric.distance(box, box + features) < INFINITY

    cdef const double* whole(self) except NULL nogil:
        return self.points

    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 nogil:
        cdef const double* point
        cdef size_t i
        points.clear()
        for i in range(rows.size()):
            point = self.points + rows[i] * self.n_features
            points.insert(points.end(), point, point + self.n_features)
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        return self.farthest_query.run(centers, beyond, found)

    cdef double traverse(self, vector[Row]& rows, Py_ssize_t count) except -1 nogil:
        return traverse_tree(self.tree, self.metric, rows, count)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        return self.signature_query.run(subproblem)


def label_samples(array, center_rows):
    """Each sample's nearest centre. Ties go to the first, but a centre is in its own cluster."""
    cdef const double[:, ::1] points = array
    cdef const double[:, ::1] centers = array[center_rows]
    cdef const int32_t[::1] chosen = np.arange(len(center_rows), dtype=np.int32)
    labels = np.empty(len(array), dtype=np.int64)
    cdef int64_t[::1] view = labels
    cdef Py_ssize_t features = points.shape[1], start = 0, size, lane
    cdef double[BLOCK] nearest
    cdef int64_t[BLOCK] owners
    cdef vector[double] panels
    panels.resize(BLOCK * features)
    while start < points.shape[0]:
        PyErr_CheckSignals()
        size = min(points.shape[0] - start, <Py_ssize_t>BLOCK)
        for lane in range(BLOCK):
            pack(panels.data(), lane, &points[start + min(lane, size - 1), 0], features)
            nearest[lane] = INFINITY
        approach(
            panels.data(), size, features, &centers[0, 0], &chosen[0], len(chosen), nearest, owners
        )
        for lane in range(size):
            view[start + lane] = owners[lane]
        start += size
    labels[center_rows] = chosen
    return labels

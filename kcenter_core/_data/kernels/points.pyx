"""`Points`, a read-only view of a table of floats, and the passes over a whole table: its
bounding box, the check for NaN, overflow and underflow, and its hash."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from kcenter_core._data.kernels.boxes cimport empty_box, unite
from kcenter_core._data.kernels.vectors cimport (
    HAS_NAN,
    HAS_TINY,
    PANEL,
    all_distances,
    pack,
    padded,
    widen,
)
from kcenter_core._runtime.threads cimport part_start, parts_for
from kcenter_core.strategy cimport SQUARES

import numpy as np

from kcenter_core._problem.values import magnify, refuse_values
from kcenter_core._tables.arrays import as_points

# Unequal values of at least this size differ by something whose square does not underflow.
cdef double SMALLEST_SAFE = 2.0 ** -450


@cython.final
cdef class Points:
    def __init__(self, array):
        cdef Py_buffer view
        if not array.flags.aligned:  # as an array may be that has come over the network
            array = array.copy()
        PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
        self.array = array
        self.values = <const char*>view.buf
        self.bytes = view.itemsize
        self.count, self.features = view.shape[0], view.shape[1]
        self.n_indexed = self.count
        self.row_bytes = self.features * view.itemsize
        PyBuffer_Release(&view)

    cdef int find_box(self, int threads) except -1 nogil:
        cdef Py_ssize_t features = self.features, i, feature
        cdef Py_ssize_t period = features * max(32 // features, 1)  # whole rows that fill vectors
        cdef int part, flags = 0, parts = parts_for(self.count * features, threads)
        cdef vector[double] boxes
        boxes.resize(2 * period * parts)
        if parts == 1:
            flags = widen_by_part(self, 0, 1, period, boxes.data())
        else:
            for part in prange(parts, num_threads=parts):
                flags |= widen_by_part(self, part, parts, period, &boxes[2 * period * part])
        self.box.resize(2 * features)
        empty_box(self.box.data(), features)
        for part in range(parts):
            for i in range(2 * period * part, 2 * period * part + period):
                feature = i % features
                self.box[feature] = min(self.box[feature], boxes[i])
                self.box[features + feature] = max(self.box[features + feature], boxes[period + i])
        return flags

    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 nogil:
        cdef size_t i
        points.resize(rows.size() * self.features)
        for i in range(rows.size()):
            copy_row(self, rows[i], &points[i * self.features])
        return 0

    cdef const double* as_float64(self) except NULL nogil:
        cdef Row row
        if self.bytes == 8:
            return <const double*>self.values
        if self.widened.empty():
            self.widened.resize(self.count * self.features)
            for row in range(self.count):
                copy_row(self, row, &self.widened[row * self.features])
        return self.widened.data()


cdef tuple checked_points(list arrays, Metric metric, int threads):
    cdef vector[double] box = vector[double](2 * metric.n_features)
    cdef Points points
    cdef int flags = 0
    sides, exponent = [Points(array) for array in arrays], 0
    empty_box(box.data(), metric.n_features)
    for points in sides:
        with nogil:
            flags |= points.find_box(threads)
        unite(box.data(), points.box.data(), metric.n_features)
    if flags & HAS_NAN or not metric.distance(&box[0], &box[metric.n_features]) < INFINITY:
        refuse_values(list(map(as_points, arrays)))
    if flags & HAS_TINY and metric.norm == SQUARES:
        arrays, exponent = magnify(list(map(as_points, arrays)))
        sides = [Points(array) for array in arrays]
        for points in sides:
            points.find_box(threads)
    return sides, exponent


cdef vector[double] as_vector(object array) except *:
    cdef const double[::1] values = np.require(array, np.float64, ["C", "A"]).ravel()
    cdef vector[double] copied
    if len(values):
        copied.assign(&values[0], &values[0] + len(values))
    return copied


cdef int widen_by_part(
    Points points, int part, int parts, Py_ssize_t period, double* box
) noexcept nogil:
    cdef Row start = part_start(points.count, part, parts)
    cdef Row count = part_start(points.count, part + 1, parts) - start
    empty_box(box, period)
    return widen(
        points.values + start * points.row_bytes, points.bytes, count * points.features, period,
        SMALLEST_SAFE, box, box + period,
    )


def pairwise(samples, centers, int norm):
    """All distances [sample, centre] in the engine's unit, and `Index.exponent`."""
    cdef Py_ssize_t features = samples.shape[1], lanes = padded(len(centers)), i
    cdef vector[double] panels = vector[double](lanes * features)
    cdef vector[double] some = vector[double](PANEL * features)
    cdef Points ours, theirs
    cdef Row row
    (ours, theirs), exponent = checked_points([samples, centers], Metric(features, norm), 1)
    cdef double[:, ::1] out = np.empty((padded(ours.count), lanes))
    with nogil:
        for i in range(theirs.count):
            pack(panels.data(), i, read(theirs, i, some.data()), features)
        for row in range(ours.count):
            copy_row(ours, row, &some[row % PANEL * features])
            if row % PANEL == PANEL - 1 or row == ours.count - 1:
                all_distances(
                    norm, panels.data(), lanes, features, some.data(), &out[row & -PANEL, 0]
                )
    return np.asarray(out)[:ours.count, :theirs.count], exponent


def extent(block):
    """The block's bounding box, and whether it has a NaN, and a value too small to square."""
    cdef Points points = Points(block)
    cdef int flags
    with nogil:
        flags = points.find_box(1)
    return np.reshape(points.box, (2, -1)), bool(flags & HAS_NAN), bool(flags & HAS_TINY)


def digest(block, uint64_t first_row):
    """A hash of the values and their positions. A table's is the sum of its blocks', modulo 2**64.

    Checkpoints store it, so it may never change.
    """
    cdef Points points = Points(block)
    cdef uint64_t i, bits, total = 0, first = first_row * points.features
    cdef double value
    with nogil:
        for i in range(<uint64_t>(points.count * points.features)):
            if points.bytes == 4:
                value = (<const float*>points.values)[i]
            else:
                value = (<const double*>points.values)[i]
            memcpy(&bits, &value, sizeof(bits))
            bits += (first + i + 1) * 0x9E3779B97F4A7C15ULL
            bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
            bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
            total += bits ^ (bits >> 31)
    return total

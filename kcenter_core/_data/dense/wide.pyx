"""The index for many features: whole lines of distances, from a blocked kernel."""

cimport cython
from cython.parallel cimport prange
from libcpp.vector cimport vector

from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.index cimport SAMPLES, Side
from kcenter_core._data.kernels.points cimport Points, copy_row, read
from kcenter_core._data.kernels.vectors cimport PANEL, four_by_panel, pack
from kcenter_core._runtime.limits cimport Limits
from kcenter_core._runtime.threads cimport part_start, parts_for
from kcenter_core.strategy cimport Row


@cython.final
cdef class WideIndex(DenseIndex):
    cdef vector[double] panel, buffers

    cdef int open(self, Limits limits) except -1:
        self.panel.resize(PANEL * self.metric.n_features)
        self.buffers.resize(4 * self.metric.n_features * self.threads)
        return DenseIndex.open(self, limits)

    cdef int fill_lines(
        self, Side side, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil:
        if side == SAMPLES:
            return self.measure_between(self.samples, self.candidates, rows, count, lines)
        return self.measure_between(self.candidates, self.samples, rows, count, lines)

    cdef int measure_between(
        self, Points own, Points others, const Row* rows, Py_ssize_t count, double** lines
    ) except -1 nogil:
        cdef int part, parts = parts_for(4.0 * others.count * own.features, self.threads)
        cdef Py_ssize_t lane
        for lane in range(count):
            pack(self.panel.data(), lane, read(own, rows[lane], self.buffers.data()), own.features)
        if parts == 1:
            self.measure_part(others, 0, 1, count, lines)
            return 0
        for part in prange(parts, num_threads=parts):
            self.measure_part(others, part, parts, count, lines)
        return 0

    cdef void measure_part(
        self, Points others, int part, int parts, Py_ssize_t count, double** lines
    ) noexcept nogil:
        cdef Py_ssize_t start = part_start(others.count, part, parts), size, i, lane
        cdef Py_ssize_t end = part_start(others.count, part + 1, parts), features = others.features
        cdef double* four = &self.buffers[4 * features * part]
        cdef double[4 * PANEL] distances
        while start < end:
            size = min(end - start, 4)
            for i in range(size):
                copy_row(others, start + i, four + i * features)
            four_by_panel(self.metric.norm, self.panel.data(), count, features, four, distances)
            for lane in range(count):
                for i in range(size):
                    lines[lane][start + i] = distances[i * PANEL + lane]
            start += size

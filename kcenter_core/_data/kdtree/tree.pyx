"""A k-d tree with tight bounding boxes. A cell is split only when a query enters it.

The points stay in the caller's array. A cell is a range of `order`, a permutation of the rows. A
leaf has at most BLOCK points, which are copied into SIMD panels when a query first reads them.

A pass over a large cell is expensive, so one split makes many levels: it lays a grid over the box,
sorts the rows by Morton code, and builds the levels above the grid from the counts alone.
"""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cython.parallel cimport prange

from kcenter_core._data.kernels.boxes cimport empty_box, unite
from kcenter_core._data.kernels.points cimport read
from kcenter_core._data.kernels.vectors cimport BLOCK, pack, padded, prefetch
from kcenter_core._runtime.threads cimport part_start, parts_for

import numpy as np

cdef enum:
    MAX_GRID_VALUES = 1 << 19  # keeps the grid's boxes in the cache


@cython.final
cdef class KDTree:
    def __init__(self, Points points, Metric metric, Limits limits, int threads):
        """`points.box` must be set."""
        cdef Py_buffer view
        cdef Py_ssize_t row
        self.points, self.metric, self.limits, self.threads = points, metric, limits, threads
        self.n_features = points.features
        self.grid = Grid()
        self.buffer.resize(points.features)
        self.cells.push_back(Cell(0, points.count, 0, -1, 0))
        self.boxes = points.box
        # NumPy asks for huge pages, and does not touch this memory before the first split does.
        self.storage = np.empty(2 * points.count, "u4")
        PyObject_GetBuffer(self.storage, &view, PyBUF_WRITABLE)
        self.order = <uint32_t*>view.buf
        self.codes = self.order + points.count
        PyBuffer_Release(&view)
        for row in range(min(points.count, <Py_ssize_t>BLOCK)):
            self.order[row] = row

    cdef Py_ssize_t enter(self, Py_ssize_t cell) except -1 nogil:
        if self.cells[cell].size > BLOCK and not self.cells[cell].children:
            self.split(cell)
        return self.cells[cell].children

    cdef const double* packed(self, Py_ssize_t leaf) except NULL nogil:
        cdef Cell* cell = &self.cells[leaf]
        cdef const uint32_t* rows = self.order + cell.start
        cdef Py_ssize_t lane
        cdef const double* point
        if cell.packing < 0:
            for lane in range(cell.size):
                prefetch(self.points.values + rows[lane] * self.points.row_bytes)
            self.packings.resize(self.packings.size() + 1)
            self.packings.back().resize(padded(cell.size) * self.n_features)
            self.limits.work += 8 * cell.size * self.n_features
            cell.packing = self.packings.size() - 1
            for lane in range(cell.size):
                point = read(self.points, rows[lane], self.buffer.data())
                pack(self.packings.back().data(), lane, point, self.n_features)
        return self.packings[cell.packing].data()

    cdef void drop_packings(self) noexcept nogil:
        cdef size_t cell
        self.packings.clear()
        for cell in range(self.cells.size()):
            self.cells[cell].packing = -1

    cdef int list_rows(self, vector[Row]& rows) except -1 nogil:
        cdef size_t cell = 0
        while cell < self.cells.size():
            self.limits.spend(BLOCK)
            self.enter(cell)
            cell += 1
        rows.assign(self.order, self.order + self.points.count)
        return 0

    cdef int split(self, Py_ssize_t cell) except -1 nogil:
        cdef Py_ssize_t row
        cdef int levels = 1
        while (
            self.cells[cell].size >> levels > BLOCK // 4
            and self.n_features << levels < MAX_GRID_VALUES // 2
        ):
            levels += 1
        self.grid.plan(box_of(self, cell).lower, self.n_features, levels)
        if self.grid.n_codes == 1:
            for row in range(0 if cell else self.points.count):
                self.order[row] = row
            self.cells[cell].repeats = self.cells[cell].size - 1
            self.cells[cell].size = 1  # equal points: one stands for all
            return 0
        self.limits.work += self.cells[cell].size * self.n_features
        self.sort_into_grid(cell)
        return self.grow(cell, 0, self.grid.n_codes)

    cdef int sort_into_grid(self, Py_ssize_t cell) except -1 nogil:
        """Order the cell's rows by code, stably, and find where each code starts."""
        cdef Py_ssize_t size = self.cells[cell].size, end = self.cells[cell].start
        cdef Py_ssize_t code, n_codes = self.grid.n_codes
        cdef int part, parts = parts_for(8.0 * size * self.n_features, self.threads)
        cdef vector[uint32_t] unsorted
        cdef const uint32_t* rows = NULL  # the root, by far the largest, is still in row order
        if cell:
            unsorted.assign(self.order + end, self.order + end + size)
            rows = unsorted.data()
        self.grid.tally(self.points, rows, size, self.codes, parts)

        cdef uint32_t* places = self.grid.counts.data()  # counts become next free places
        self.grid_starts.clear()
        for code in range(n_codes):
            self.grid_starts.push_back(end)
            for part in range(parts):
                places[part * n_codes + code], end = end, end + places[part * n_codes + code]
        self.grid_starts.push_back(end)
        if parts == 1:
            scatter(rows, self.codes, 0, size, places, self.order)
            return 0
        for part in prange(parts, num_threads=parts):
            scatter(
                rows, self.codes, part_start(size, part, parts),
                part_start(size, part + 1, parts), places + part * n_codes, self.order,
            )
        return 0

    cdef int grow(self, Py_ssize_t cell, Py_ssize_t code, Py_ssize_t span) except -1 nogil:
        """Make `cell` the root of the subtree over `span` codes, starting at `code`."""
        cdef Py_ssize_t features = self.n_features, half = span // 2, child, part
        cdef Py_ssize_t start = self.grid_starts[code], end = self.grid_starts[code + span]
        cdef Py_ssize_t middle = self.grid_starts[code + half]
        cdef double* box = &self.boxes[2 * features * cell]
        empty_box(box, features)
        if span == 1 or end - start <= BLOCK:
            for part in range(code, code + span):
                if self.grid_starts[part] < self.grid_starts[part + 1]:
                    unite(box, &self.grid.boxes[2 * features * part], features)
            return 0
        if middle == start or middle == end:
            return self.grow(cell, code + half if middle == start else code, half)

        child = self.cells.size()
        self.cells.push_back(Cell(start, middle - start, 0, -1, 0))
        self.cells.push_back(Cell(middle, end - middle, 0, -1, 0))
        self.boxes.resize(2 * features * (child + 2))
        self.cells[cell].children = child
        for part in range(2):
            self.grow(child + part, code + part * half, half)
            unite(&self.boxes[2 * features * cell], box_of(self, child + part).lower, features)
        return 0


cdef void scatter(
    const uint32_t* rows, const uint32_t* codes, Py_ssize_t start, Py_ssize_t end,
    uint32_t* places, uint32_t* order,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(start, end):
        prefetch(order + places[codes[min(i + 16, end - 1)]])
        order[places[codes[i]]] = i if rows == NULL else rows[i]
        places[codes[i]] += 1

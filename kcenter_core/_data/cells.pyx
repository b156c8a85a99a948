"""A binary tree of cells with tight bounding boxes, split only where a query enters.

The points stay in the caller's array. A cell is a stretch of `order`, a permutation of the rows.
A leaf has at most BLOCK points, which are copied into panels when a query first reads them.

A pass over a large cell is costly, so one split makes many levels: it lays a grid over the box,
sorts the rows by grid code, and builds the levels above the grid from the counts alone. Each bit
of a code halves what is then the widest side.
"""

cimport cython
from libc.string cimport memcpy

from kcenter_core._data.kernels cimport BLOCK, pack, padded

cdef enum:
    MAX_LEVELS = 12
    MAX_GRID_VALUES = 1 << 16  # keeps the grid's boxes in the cache


@cython.final
cdef class CellTree:
    cdef int plant(
        self, const double* points, Py_ssize_t size, const vector[double]& box
    ) except -1 nogil:
        cdef Py_ssize_t row
        self.points = points
        self.n_features = box.size() // 2
        self.order.resize(size)
        for row in range(size):
            self.order[row] = row
        self.cells.push_back(Cell(0, size, 0, -1))
        self.boxes = box
        return 0

    cdef Py_ssize_t enter(self, Py_ssize_t cell) except -1 nogil:
        if self.cells[cell].size > BLOCK and not self.cells[cell].children:
            self.split(cell)
        return self.cells[cell].children

    cdef const double* packed(self, Py_ssize_t leaf) except NULL nogil:
        cdef Cell* cell = &self.cells[leaf]
        cdef Py_ssize_t lane, features = self.n_features
        if cell.packing < 0:
            self.packings.resize(self.packings.size() + 1)
            self.packings.back().resize(padded(cell.size) * features)
            cell.packing = self.packings.size() - 1
            for lane in range(cell.size):
                pack(
                    self.packings.back().data(), lane,
                    self.points + self.order[cell.start + lane] * features, features,
                )
        return self.packings[cell.packing].data()

    cdef int split(self, Py_ssize_t cell) except -1 nogil:
        cdef int levels = self.plan_grid(cell)
        if levels == 0:
            self.cells[cell].size = 1  # equal points: one stands for all
            return 0
        self.sort_into_grid(cell, 1 << levels)
        return self.grow(cell, 0, 1 << levels)

    cdef int plan_grid(self, Py_ssize_t cell) except -1 nogil:
        """Choose the features to cut and the code of each slice. Returns the levels."""
        cdef Box box = box_of(self, cell)
        cdef Py_ssize_t feature, widest, level, levels = 1, index, bit, start
        cdef Py_ssize_t[MAX_LEVELS] halved
        cdef vector[double] widths
        while (
            levels < MAX_LEVELS
            and self.cells[cell].size >> levels > BLOCK // 4
            and self.n_features << levels < MAX_GRID_VALUES
        ):
            levels += 1
        widths.resize(self.n_features)
        for feature in range(self.n_features):
            widths[feature] = box.upper[feature] - box.lower[feature]
        self.slices.assign(self.n_features, 1)
        self.cut_features.clear()
        for level in range(levels):
            widest = 0
            for feature in range(self.n_features):
                if widths[feature] > widths[widest]:
                    widest = feature
            if widths[widest] == 0:
                levels = level
                break
            if self.slices[widest] == 1:
                self.cut_features.push_back(widest)
            halved[level] = widest
            widths[widest] /= 2
            self.slices[widest] *= 2

        self.slice_codes.clear()
        self.slice_starts.clear()
        for feature in self.cut_features:
            start = self.slice_codes.size()
            self.slice_starts.push_back(start)
            self.slice_codes.resize(start + self.slices[feature])
            bit = self.slices[feature]
            for level in range(levels):
                if halved[level] == feature:
                    bit >>= 1
                    for index in range(self.slices[feature]):
                        if index & bit:
                            self.slice_codes[start + index] |= 1 << (levels - 1 - level)
        return levels

    cdef int sort_into_grid(self, Py_ssize_t cell, Py_ssize_t n_codes) except -1 nogil:
        """Order the cell's rows by code, and find the start and the box of each code."""
        cdef Box box = box_of(self, cell)
        cdef Py_ssize_t features = self.n_features, size = self.cells[cell].size
        cdef Py_ssize_t start = self.cells[cell].start, i, cut, feature, code, slices
        cdef uint32_t* rows = self.order.data() + start
        cdef const double* point
        cdef double share
        cdef vector[uint16_t] codes
        cdef vector[uint32_t] unsorted
        cdef vector[Py_ssize_t] ends

        codes.resize(size)
        ends.resize(n_codes)
        self.grid_boxes.resize(2 * features * n_codes)
        for code in range(n_codes):
            empty_box(&self.grid_boxes[2 * features * code], features)
        for i in range(size):
            point = self.points + rows[i] * features
            code = 0
            for cut in range(<Py_ssize_t>self.cut_features.size()):
                feature = self.cut_features[cut]
                slices = self.slices[feature]
                # A true division, as the reciprocal of a tiny width would overflow.
                share = (
                    (point[feature] - box.lower[feature])
                    / (box.upper[feature] - box.lower[feature])
                )
                code |= self.slice_codes[
                    self.slice_starts[cut] + min(<Py_ssize_t>(share * slices), slices - 1)
                ]
            codes[i] = code
            ends[code] += 1
            enclose(&self.grid_boxes[2 * features * code], point, features)

        self.grid_starts.resize(n_codes + 1)
        self.grid_starts[0] = start
        for code in range(n_codes):
            self.grid_starts[code + 1] = self.grid_starts[code] + ends[code]
            ends[code] = self.grid_starts[code]
        if cell:  # the root, by far the largest, is still in row order and needs no copy
            unsorted.assign(rows, rows + size)
        for i in range(size):
            self.order[ends[codes[i]]] = unsorted[i] if cell else i
            ends[codes[i]] += 1
        return 0

    cdef int grow(self, Py_ssize_t cell, Py_ssize_t code, Py_ssize_t span) except -1 nogil:
        """Make `cell` the root of the subtree over `span` codes, starting at `code`."""
        cdef Py_ssize_t features = self.n_features, half = span // 2, child, side
        cdef Py_ssize_t start = self.grid_starts[code], end = self.grid_starts[code + span]
        cdef Py_ssize_t middle = self.grid_starts[code + half]
        cdef double* box = &self.boxes[2 * features * cell]
        if span == 1 or end - start <= BLOCK:
            empty_box(box, features)
            for side in range(code, code + span):
                if self.grid_starts[side] < self.grid_starts[side + 1]:
                    enclose(box, &self.grid_boxes[2 * features * side], features)
                    enclose(box, &self.grid_boxes[2 * features * side + features], features)
            return 0
        if middle == start or middle == end:
            return self.grow(cell, code + half if middle == start else code, half)

        child = self.cells.size()
        self.cells.push_back(Cell(start, middle - start, 0, -1))
        self.cells.push_back(Cell(middle, end - middle, 0, -1))
        self.boxes.resize(2 * features * (child + 2))
        self.cells[cell].children = child
        self.grow(child, code, half)
        self.grow(child + 1, code + half, half)
        box = &self.boxes[2 * features * cell]
        memcpy(box, box_of(self, child).lower, 2 * features * sizeof(double))
        enclose(box, box_of(self, child + 1).lower, features)
        enclose(box, box_of(self, child + 1).upper, features)
        return 0

"""A grid over a box. Each bit of a code, from the highest, halves what is then the widest side."""

cimport cython
from cython.parallel cimport prange

from kcenter_core._data.boxes cimport empty_box, enclose, unite
from kcenter_core._data.kernels cimport prefetch
from kcenter_core._data.points cimport read
from kcenter_core._data.threads cimport part_start

cdef enum:
    LOOKAHEAD = 24  # rows fetched ahead of use, as those of a cell are scattered in memory
    SPACING = 16    # values between two threads' buffers, so that they share no cache line


@cython.final
cdef class Grid:
    cdef int plan(self, const double* box, Py_ssize_t features, int levels) except -1 nogil:
        cdef Py_ssize_t feature, widest, level, index, bit
        cdef vector[Py_ssize_t] halved, slices
        cdef vector[double] widths
        cdef Cut cut
        self.features = features
        widths.resize(features)
        slices.resize(features, 1)
        for feature in range(features):
            widths[feature] = box[features + feature] - box[feature]
        for _ in range(levels):
            widest = 0
            for feature in range(features):
                if widths[feature] > widths[widest]:
                    widest = feature
            if widths[widest] == 0:
                break
            halved.push_back(widest)
            widths[widest] /= 2
            slices[widest] *= 2
        levels = halved.size()
        self.n_codes = 1 << levels

        self.cuts.clear()
        self.slice_codes.clear()
        for feature in range(features):
            if slices[feature] == 1:
                continue
            cut = Cut(feature, slices[feature] - 1, self.slice_codes.size(), box[feature], 1, 0)
            if box[features + feature] - cut.lower < 1e-200:
                cut.boost = 1e200  # or the scale would overflow
            cut.scale = slices[feature] / ((box[features + feature] - cut.lower) * cut.boost)
            self.cuts.push_back(cut)
            self.slice_codes.resize(cut.first_code + slices[feature])
            bit = slices[feature]
            for level in range(levels):
                if halved[level] == feature:
                    bit >>= 1
                    for index in range(slices[feature]):
                        if index & bit:
                            self.slice_codes[cut.first_code + index] |= 1 << (levels - 1 - level)
        return 0

    cdef int tally(
        self, Points points, const uint32_t* rows, Py_ssize_t size, unsigned short* codes, int parts
    ) except -1 nogil:
        cdef Py_ssize_t code, stride = 2 * self.features, spacing = self.features + SPACING
        cdef int part
        cdef vector[double] buffers
        buffers.resize(parts * spacing)
        self.counts.assign(parts * self.n_codes, 0)
        self.boxes.resize(parts * self.n_codes * stride)
        if parts == 1:
            tally_part(self, points, rows, 0, size, codes, 0, buffers.data())
            return 0
        for part in prange(parts, num_threads=parts):
            tally_part(
                self, points, rows, part_start(size, part, parts),
                part_start(size, part + 1, parts), codes, part, &buffers[part * spacing],
            )
        cdef double* boxes = self.boxes.data()
        for code in range(self.n_codes, parts * self.n_codes):
            unite(boxes + code % self.n_codes * stride, boxes + code * stride, self.features)
        return 0


cdef void tally_part(
    Grid grid, Points points, const uint32_t* rows, Py_ssize_t start, Py_ssize_t end,
    unsigned short* codes, int part, double* buffer,
) noexcept nogil:
    cdef Py_ssize_t i, code, features = grid.features
    cdef Py_ssize_t* counts = &grid.counts[part * grid.n_codes]
    cdef double* boxes = &grid.boxes[2 * features * part * grid.n_codes]
    cdef const double* point
    cdef const char* ahead
    for code in range(grid.n_codes):
        empty_box(boxes + 2 * features * code, features)
    for i in range(start, end):
        if rows != NULL and i + LOOKAHEAD < end:
            ahead = points.values + rows[i + LOOKAHEAD] * points.row_bytes
            prefetch(ahead)
            prefetch(ahead + points.row_bytes - 1)
        point = read(points, i if rows == NULL else rows[i], buffer)
        codes[i] = code = code_of(grid, point)
        counts[code] += 1
        enclose(boxes + 2 * features * code, point, features)

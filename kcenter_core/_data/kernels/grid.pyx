"""Morton codes on a grid over a box. Each bit, from the highest, halves the widest side left."""

cimport cython
from cython.parallel cimport prange

from kcenter_core._data.kernels.boxes cimport empty_box, unite
from kcenter_core._data.kernels.vectors cimport prefetch
from kcenter_core._runtime.threads cimport part_start

cdef Py_ssize_t BATCH_VALUES = 192  # a batch is read twice, so it should stay in the L1 cache


@cython.final
cdef class Grid:
    cdef int plan(self, const double* box, Py_ssize_t features, int levels) except -1 nogil:
        cdef Py_ssize_t feature, widest, level, index, bit
        cdef vector[Py_ssize_t] slices
        cdef vector[double] widths
        cdef Cut cut
        self.features = features
        self.halved.clear()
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
            self.halved.push_back(widest)
            widths[widest] /= 2
            slices[widest] *= 2
        levels = self.halved.size()
        self.n_codes = 1 << levels

        self.cuts.clear()
        self.slice_codes.clear()
        for feature in range(features):
            if slices[feature] == 1:
                continue
            cut = Cut(feature, self.slice_codes.size(), box[feature], 1, 0, slices[feature] - 1)
            if box[features + feature] - cut.lower < 1e-200:
                cut.boost = 1e200  # or the scale would overflow
            cut.scale = slices[feature] / ((box[features + feature] - cut.lower) * cut.boost)
            self.cuts.push_back(cut)
            self.slice_codes.resize(cut.first_code + slices[feature])
            bit = slices[feature]
            for level in range(levels):
                if self.halved[level] == feature:
                    bit >>= 1
                    for index in range(slices[feature]):
                        if index & bit:
                            self.slice_codes[cut.first_code + index] |= 1 << (levels - 1 - level)
        return 0

    cdef void encode(
        self, Points points, const uint32_t* rows, Py_ssize_t start, Py_ssize_t size,
        uint32_t* codes,
    ) noexcept nogil:
        cdef const char* values = points.values + start * points.row_bytes
        if points.bytes == 4:
            find_codes[float](
                <const float*>values, self.features, rows, size,
                self.cuts.data(), self.cuts.size(), self.slice_codes.data(), codes,
            )
        else:
            find_codes[double](
                <const double*>values, self.features, rows, size,
                self.cuts.data(), self.cuts.size(), self.slice_codes.data(), codes,
            )

    cdef int tally(
        self, Points points, const uint32_t* rows, Py_ssize_t size, uint32_t* codes, int parts
    ) except -1 nogil:
        cdef Py_ssize_t code, stride = 2 * self.features
        cdef int part
        self.counts.assign(parts * self.n_codes, 0)
        self.boxes.resize(parts * self.n_codes * stride)
        if parts == 1:
            tally_part(self, points, rows, size, codes, 0, 1)
            return 0
        for part in prange(parts, num_threads=parts):
            tally_part(self, points, rows, size, codes, part, parts)
        cdef double* boxes = self.boxes.data()
        for code in range(self.n_codes, parts * self.n_codes):
            unite(boxes + code % self.n_codes * stride, boxes + code * stride, self.features)
        return 0


cdef void tally_part(
    Grid grid, Points points, const uint32_t* rows, Py_ssize_t size, uint32_t* codes,
    int part, int parts,
) noexcept nogil:
    cdef Py_ssize_t start = part_start(size, part, parts), end = part_start(size, part + 1, parts)
    cdef Py_ssize_t i, code, count, first = 0, features = grid.features
    cdef uint32_t* counts = &grid.counts[part * grid.n_codes]
    cdef double* boxes = &grid.boxes[2 * features * part * grid.n_codes]
    cdef const uint32_t* batch = NULL
    cdef uint32_t* own
    cdef const char* values
    for code in range(grid.n_codes):
        empty_box(boxes + 2 * features * code, features)
    while start < end:
        count = min(end - start, BATCH_VALUES // features + 1)
        if rows == NULL:
            first = start
        else:
            batch = rows + start
            for i in range(count):  # the rows of a cell are scattered in memory
                prefetch(points.values + batch[i] * points.row_bytes)
                prefetch(points.values + (batch[i] + 1) * points.row_bytes - 1)
        own = codes + start
        grid.encode(points, batch, first, count, own)
        values = points.values + first * points.row_bytes
        if points.bytes == 4:
            enclose_rows[float](<float*>values, features, batch, count, own, counts, boxes)
        else:
            enclose_rows[double](<double*>values, features, batch, count, own, counts, boxes)
        start += count

"""The coordinates of the samples or of the candidates of a search, by position.

If they are sorted by place, the 64 points of one word of a bit set lie close together. Their
bounding box then decides a query for most words, without measuring their points.
"""

cimport cython

from kcenter_core._data.index cimport SAMPLES
from kcenter_core._data.kernels.boxes cimport empty_box, enclose, unite
from kcenter_core._data.kernels.vectors cimport pack
from kcenter_core.bits cimport lowest_bit, words_for

cdef Row FEWEST_TO_SORT = 4096
cdef Py_ssize_t MOST_VALUES_TO_PACK = 1 << 20
cdef size_t ROWS_AT_ONCE = 1 << 16


@cython.final
cdef class PointLayout:
    def __init__(self, Metric metric):
        self.metric, self.features = metric, metric.n_features

    cdef int take_all(self, Index index, RowKind kind, bint may_sort) except -1 nogil:
        cdef Row count = index.n_samples if kind == SAMPLES else index.n_candidates
        self.rows.clear()
        if may_sort and count >= FEWEST_TO_SORT:
            index.list_in_order(kind, self.rows)
        if not self.rows.empty():
            return self.take_rows(index, kind, True)
        self.points, self.count, self.words = index.whole(kind), count, words_for(count)
        self.panels.clear()
        self.boxes.clear()
        return 0

    cdef int take_rows(self, Index index, RowKind kind, bint are_sorted) except -1 nogil:
        cdef Py_ssize_t position, word, features = self.features
        cdef size_t start = 0, end
        cdef vector[Row] some
        self.count, self.words = self.rows.size(), words_for(self.rows.size())
        self.panels.clear()
        self.boxes.resize(2 * features * self.words if are_sorted else 0)
        if not are_sorted:
            index.fetch(kind, self.rows, self.copied)
            self.points = self.copied.data()
            return 0
        self.copied.clear()
        self.copied.reserve(self.rows.size() * features)
        while start < self.rows.size():  # in pieces, so that the limits can act
            end = min(start + ROWS_AT_ONCE, self.rows.size())
            some.assign(self.rows.begin() + start, self.rows.begin() + end)
            index.fetch(kind, some, self.steps)
            index.limits.spend(10 * self.steps.size())
            self.copied.insert(self.copied.end(), self.steps.begin(), self.steps.end())
            start = end
        self.points = self.copied.data()
        self.steps.assign(3 * features, 0)
        for word in range(self.words):
            empty_box(&self.boxes[2 * features * word], features)
        for position in range(<Py_ssize_t>self.rows.size()):
            enclose(
                &self.boxes[2 * features * (position >> 6)], self.points + position * features,
                features,
            )
        return 0

    cdef int pack_once(self) except -1 nogil:
        cdef Py_ssize_t position, features = self.features
        if self.panels.empty() and 0 < self.count * features <= MOST_VALUES_TO_PACK:
            self.panels.resize(64 * self.words * features)
            for position in range(self.count):
                pack(self.panels.data(), position, self.points + position * features, features)
        return 0

    cdef Interval interval(self, Py_ssize_t word, Box box, bint is_far) noexcept nogil:
        """Rounding is monotonic, so these bound the rounded distances too."""
        cdef Box own = box_of_word(self, word)
        cdef const double* lower = box.upper if is_far else box.lower
        cdef const double* upper = box.lower if is_far else box.upper
        cdef double* least = self.steps.data()
        cdef double* most = least + self.features
        cdef double floor
        cdef Py_ssize_t i
        for i in range(self.features):
            floor = max((lower[i] - upper[i]) / 2, 0.0)
            least[i] = max(lower[i] - own.upper[i], own.lower[i] - upper[i], floor)
            most[i] = max(lower[i] - own.lower[i], own.upper[i] - upper[i], floor)
        return Interval(
            self.metric.distance(least, most + self.features),
            self.metric.distance(most, most + self.features),
        )

    cdef void bounding_box(self, const Word* set, const Word* mask, double* box) noexcept nogil:
        cdef Py_ssize_t word, features = self.features
        cdef Word left
        empty_box(box, features)
        for word in range(0 if self.boxes.empty() else self.words):
            if not ~(set[word] & mask[word]):
                unite(box, box_of_word(self, word).lower, features)
        for word in range(self.words):
            left = set[word] & mask[word]
            if left and not self.boxes.empty() and holds(box, box_of_word(self, word), features):
                continue
            while left:
                enclose(box, self.points + (64 * word + lowest_bit(left)) * features, features)
                left &= left - 1

    cdef void select(
        self, const Word* set, Py_ssize_t feature, double lower, double upper, Word* kept
    ) noexcept nogil:
        cdef Py_ssize_t word, bit
        cdef double value
        cdef Word left
        cdef Box own
        for word in range(self.words):
            left, kept[word] = set[word], 0
            if left and not self.boxes.empty():
                own = box_of_word(self, word)
                if lower <= own.lower[feature] and own.upper[feature] <= upper:
                    left, kept[word] = 0, left
                elif own.upper[feature] < lower or upper < own.lower[feature]:
                    left = 0
            while left:
                bit = lowest_bit(left)
                value = self.points[(64 * word + bit) * self.features + feature]
                kept[word] |= <Word>((lower <= value) & (value <= upper)) << bit
                left &= left - 1


cdef inline bint holds(const double* box, Box other, Py_ssize_t features) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(features):
        if other.lower[i] < box[i] or other.upper[i] > box[features + i]:
            return False
    return True

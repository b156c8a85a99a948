cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowKind
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Box, Metric, Row


cdef struct Interval:
    double least, most


@cython.final
cdef class PointLayout:
    cdef Metric metric
    cdef Py_ssize_t features, count, words
    cdef const double* points
    cdef vector[Row] rows       # of the data, by position; empty if those are the same
    cdef vector[double] copied
    cdef vector[double] boxes   # around the points of each word; empty unless the rows are sorted
    cdef vector[double] panels  # see `pack_once`
    cdef vector[double] steps   # scratch space for three points, of which the last is the origin

    # Load all rows of the data, sorted by place if that is allowed and possible.
    cdef int take_all(self, Index index, RowKind kind, bint may_sort) except -1 nogil
    # Load the rows in `rows`.
    cdef int take_rows(self, Index index, RowKind kind, bint are_sorted) except -1 nogil
    # If the points are few, pack them all for the kernels, so that a full word needs no gathering.
    cdef int pack_once(self) except -1 nogil

    # Bound the distances from a word's points to the nearest point of a box, or to its farthest.
    cdef Interval interval(self, Py_ssize_t word, Box box, bint is_far) noexcept nogil
    # The smallest box around the members of both the set and the mask.
    cdef void bounding_box(self, const Word* set, const Word* mask, double* box) noexcept nogil
    # Write the members of the set that have a feature within these limits.
    cdef void select(
        self, const Word* set, Py_ssize_t feature, double lower, double upper, Word* kept
    ) noexcept nogil


cdef inline Box box_of_word(PointLayout layout, Py_ssize_t word) noexcept nogil:
    cdef const double* lower = &layout.boxes[2 * word * layout.features]
    return Box(lower, lower + layout.features)


cdef inline Row row_at(PointLayout layout, Py_ssize_t position) noexcept nogil:
    return position if layout.rows.empty() else layout.rows[position]

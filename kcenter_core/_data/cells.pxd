cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint16_t, uint32_t
from libcpp.vector cimport vector

from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport Box


cdef struct Cell:
    Py_ssize_t start, size  # its stretch of CellTree.order
    Py_ssize_t children     # the first of two adjacent cells; 0 until it is split
    Py_ssize_t packing      # its entry in CellTree.packings; -1 until it is packed


@cython.final
cdef class CellTree:
    cdef const double* points
    cdef Py_ssize_t n_features
    cdef Limits limits
    cdef vector[uint32_t] order
    cdef vector[Cell] cells
    cdef vector[double] boxes
    cdef vector[vector[double]] packings

    # The grid of the split in progress.
    cdef vector[Py_ssize_t] cut_features, slices, slice_starts, grid_starts
    cdef vector[uint16_t] slice_codes
    cdef vector[double] grid_boxes

    cdef int plant(
        self, const double* points, Py_ssize_t size, const vector[double]& box
    ) except -1 nogil
    # Split the cell if need be. Returns its first child, or 0 for a leaf.
    cdef Py_ssize_t enter(self, Py_ssize_t cell) except -1 nogil
    cdef const double* packed(self, Py_ssize_t leaf) except NULL nogil

    cdef int split(self, Py_ssize_t cell) except -1 nogil
    cdef int plan_grid(self, Py_ssize_t cell) except -1 nogil
    cdef int sort_into_grid(self, Py_ssize_t cell, Py_ssize_t n_codes) except -1 nogil
    cdef int grow(self, Py_ssize_t cell, Py_ssize_t code, Py_ssize_t span) except -1 nogil


cdef inline Box box_of(CellTree tree, Py_ssize_t cell) noexcept nogil:
    cdef const double* lower = tree.boxes.data() + 2 * cell * tree.n_features
    return Box(lower, lower + tree.n_features)


cdef inline void enclose(double* box, const double* point, Py_ssize_t features) noexcept nogil:
    """Widen a box, stored as its lower and then its upper corner, to hold a point."""
    cdef Py_ssize_t feature
    cdef double value
    for feature in range(features):
        value = point[feature]
        box[feature] = min(box[feature], value)
        box[features + feature] = max(box[features + feature], value)


cdef inline void empty_box(double* box, Py_ssize_t features) noexcept nogil:
    cdef Py_ssize_t feature
    for feature in range(features):
        box[feature] = INFINITY
        box[features + feature] = -INFINITY

cimport cython
from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from kcenter_core._data.kernels.grid cimport Grid
from kcenter_core._data.kernels.points cimport Points
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Box, Metric, Row


cdef struct Cell:
    Py_ssize_t start, size  # its range in KDTree.order
    Py_ssize_t children     # the first of two adjacent cells; 0 until it is split
    Py_ssize_t packing      # its entry in KDTree.packings; -1 until it is packed
    Py_ssize_t repeats      # the rows after that range, all equal to its only point


@cython.final
cdef class KDTree:
    cdef Points points
    cdef Metric metric
    cdef Limits limits
    cdef Py_ssize_t n_features
    cdef int threads
    cdef object storage
    cdef uint32_t* order
    cdef vector[Cell] cells
    cdef vector[double] boxes, buffer
    cdef vector[vector[double]] packings

    # Scratch space for the split in progress.
    cdef Grid grid
    cdef uint32_t* codes
    cdef vector[Py_ssize_t] grid_starts

    # Split the cell if it is too large. Returns its first child, or 0 for a leaf.
    cdef Py_ssize_t enter(self, Py_ssize_t cell) except -1 nogil
    cdef const double* packed(self, Py_ssize_t leaf) except NULL nogil
    cdef void drop_packings(self) noexcept nogil
    # Split every cell, and list the rows leaf by leaf.
    cdef int list_rows(self, vector[Row]& rows) except -1 nogil

    cdef int split(self, Py_ssize_t cell) except -1 nogil
    cdef int sort_into_grid(self, Py_ssize_t cell) except -1 nogil
    cdef int grow(self, Py_ssize_t cell, Py_ssize_t code, Py_ssize_t span) except -1 nogil


cdef inline Box box_of(KDTree tree, Py_ssize_t cell) noexcept nogil:
    cdef const double* lower = tree.boxes.data() + 2 * cell * tree.n_features
    return Box(lower, lower + tree.n_features)

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kdtree.nearest cimport FixedCenters
from kcenter_core._data.kdtree.tree cimport KDTree
from kcenter_core.strategy cimport Row


cdef cppclass CellProgress:
    double bound              # no point of the cell is farther from the centres
    Row farthest              # a point at exactly that distance, or -1 while none is known
    bint is_entered
    vector[int32_t] pending   # centres not yet passed on to its children or its points
    vector[double] nearest    # for a leaf, the distance of each point


@cython.final
cdef class Traversal:
    cdef KDTree tree
    cdef FixedCenters fixed
    cdef vector[double] centers
    cdef vector[CellProgress] progress
    cdef int64_t next_poll

    cdef int restart(self) except -1 nogil
    cdef int add(self, const double* center) except -1 nogil
    # Find the farthest sample from the centres; returns False if it gave up at a limit.
    cdef int advance(self, RowDistance* farthest) except -1 nogil

    cdef int settle(self, Py_ssize_t cell, double floor) except -1 nogil
    cdef int push_down(self, Py_ssize_t cell) except -1 nogil
    cdef int push_center(self, Py_ssize_t cell, int32_t center) except -1 nogil
    cdef int update_leaf(self, Py_ssize_t leaf) except -1 nogil


# Append rows of a cell that cover it: one if that will do, and else those of its children.
cdef int cover_cell(
    KDTree tree, Costs costs, Py_ssize_t index, double within, vector[Row]& centers
) except -1 nogil

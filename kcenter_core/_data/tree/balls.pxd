cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Load
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.probes cimport Probes
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Positions


@cython.final
cdef class BallQuery:
    cdef CellTree tree
    cdef Probes samples
    cdef deque[Probes] levels
    cdef vector[Word] masks
    cdef Positions* balls
    cdef const int64_t* weights  # NULL while it lists
    cdef Load* found
    # Samples whose ball holds the whole cell in hand: their ids, their weight together, the least
    # of their loads so far, and the heaviest point that has been met since the last of them came.
    cdef vector[int32_t] enclosing
    cdef int64_t common, least
    cdef Load best

    # See the methods of Index. Each sample has a radius of its own.
    cdef int list_balls(
        self, const vector[double]& samples, const vector[double]& radii, Positions* balls
    ) except -1 nogil
    cdef int find_heaviest(
        self, const vector[double]& samples, const int64_t* weights, const vector[double]& radii,
        Load* found,
    ) except -1 nogil

    cdef int run(self, const vector[double]& samples, const vector[double]& radii) except -1 nogil
    cdef int descend(self, Probes* samples, Py_ssize_t cell, size_t depth) except -1 nogil
    cdef int set_aside(
        self, Probes* samples, Py_ssize_t n_near, Py_ssize_t child, size_t depth
    ) except -1 nogil
    cdef bint is_light(self, Probes* samples, Py_ssize_t n_near) noexcept nogil
    cdef int list_leaf(self, Probes* samples, Py_ssize_t n_near, Py_ssize_t leaf) except -1 nogil
    cdef int weigh_leaf(self, Probes* samples, Py_ssize_t n_near, Py_ssize_t leaf) except -1 nogil

cimport cython
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core.strategy cimport Row

ctypedef pair[double, Py_ssize_t] Entry  # a bound on the distances in a cell, and the cell


cdef cppclass CellProgress:
    Py_ssize_t centers_seen
    vector[double] nearest  # for a leaf, the distance of each point
    Row farthest


@cython.final
cdef class Traversal:
    cdef CellTree tree
    cdef FixedCenters fixed
    cdef vector[double] centers
    cdef vector[CellProgress] progress
    cdef priority_queue[Entry] queue

    cdef int restart(self) except -1 nogil
    # Find the farthest sample from `centers`; returns False if it gave up at a limit.
    cdef int advance(self, Sighting* farthest) except -1 nogil
    cdef double update_leaf(self, Py_ssize_t leaf, double bound) except -1 nogil

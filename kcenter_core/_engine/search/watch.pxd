cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._engine.search.editor cimport NodeEditor
from kcenter_core.strategy cimport Node, Row


@cython.final
cdef class Watch:
    cdef NodeEditor search
    cdef int64_t root   # the number of the one search to watch, for a false bound; or 0 for all
    cdef vector[Row] rows
    cdef double radius  # of the watched centres
    cdef double level   # the radius at which they are a solution of this search
    cdef object targets  # their positions among the candidates of this search
    cdef object covers   # [centre, sample]: a mask of what they cover
    cdef set holders    # the numbers of the nodes that contain the watched solution

    cdef int measure(self) except -1
    cdef int start(self, Node* root) except -1 with gil
    # Watch a node while it is probed, so that a rule in the probe gets the blame for its loss.
    cdef int follow(self, Node* probed, bint begins) except -1 with gil
    cdef int check_node(self, Py_ssize_t slot, Node* node) except -1 with gil
    cdef int check_children(self, Py_ssize_t slot, Node* parent) except -1 with gil

cimport cython
from libc.stdint cimport int64_t

from kcenter_core.strategy cimport Node, Search


@cython.final
cdef class SearchArrays:
    cdef int64_t number
    cdef dict arrays


@cython.final
cdef class NodeView:
    cdef Search search
    cdef Node* node  # NULL once the call has ended
    cdef SearchArrays shared
    cdef void* caller
    cdef bint may_narrow, may_branch, is_copy
    cdef list children

    cdef Node* open(self) except NULL
    cdef Search open_search(self)
    cdef Py_ssize_t editable(self, object cluster) except -1
    cdef NodeView adopt(self, Node* child)
    cdef void close(self) noexcept


cdef NodeView view_of(Search search, Node* node, SearchArrays shared)

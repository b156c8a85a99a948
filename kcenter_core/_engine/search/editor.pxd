cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from kcenter_core._engine.search.bulk cimport BulkOperations
from kcenter_core._engine.search.nodes cimport NodeStore
from kcenter_core.strategy cimport Node, NodeStatus


@cython.final
cdef class NodeEditor(BulkOperations):
    cdef NodeStore store
    cdef uint64_t clock  # ticks at each change to any node
    cdef void* labeller  # the strategy that has claimed the labels
    cdef Py_ssize_t labeller_slot
    cdef vector[Node*] children, trials
    # The tree's side of `probe`; NULL where there is no tree.
    cdef void* tree
    cdef int (*run_probe)(void* tree, Node* node) except -1 nogil
    cdef vector[double] boxes
    cdef vector[uint64_t] boxed_at  # for each cluster, its `narrowed_at` when its box was computed

    cdef Node* start(self, bint whole) except NULL nogil
    # Tell the listeners of the node's status, which the strategy in this slot brought about, or -1.
    cdef int tell(self, Node* node, NodeStatus status, Py_ssize_t by) except -1 nogil
    cdef int release(self, Node* node) except -1 nogil

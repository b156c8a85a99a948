cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from kcenter_core._engine.search.bulk cimport BulkOperations
from kcenter_core._engine.search.nodes cimport NodeStore
from kcenter_core.strategy cimport Node


@cython.final
cdef class NodeEditor(BulkOperations):
    cdef NodeStore store
    cdef uint64_t clock  # ticks at each change to any node
    cdef void* labeller  # the strategy that has claimed the labels
    cdef vector[Node*] children
    cdef vector[double] boxes
    cdef vector[uint64_t] boxed_at  # for each cluster, its `narrowed_at` when its box was computed

    cdef Node* start(self, bint whole) except NULL nogil

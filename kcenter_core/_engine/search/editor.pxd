cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from kcenter_core._engine.search.bulk cimport BulkOperations
from kcenter_core._engine.search.nodes cimport NodeStore
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Node


@cython.final
cdef class NodeEditor(BulkOperations):
    cdef NodeStore store
    cdef uint64_t clock  # ticks at each change to any node
    cdef void* labeller
    cdef vector[Node*] children
    cdef vector[double] boxes
    cdef vector[uint64_t] boxed_at  # for each cluster, the `narrowed_at` that its box is of

    cdef Node* start(self, bint whole) except NULL nogil
    cdef uint64_t stamp(self, Node* node) noexcept nogil
    cdef void intersect(
        self, Node* node, Py_ssize_t cluster, const Word* mask, Word flip
    ) noexcept nogil
    cdef Py_ssize_t spare_outliers(self, Node* node) noexcept nogil

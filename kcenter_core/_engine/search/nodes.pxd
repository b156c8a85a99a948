cimport cython
from libc.stdint cimport int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Node


cdef extern from *:
    """
    struct OpenNode {
        double priority;
        int64_t sequence;
        void *node;
        bool operator<(const OpenNode &other) const {
            return priority != other.priority ? priority > other.priority
                                              : sequence < other.sequence;
        }
    };
    """
    # Ordered so that the top of a heap is the newest node of least priority.
    ctypedef struct OpenNode:
        double priority
        int64_t sequence
        void* node


@cython.final
cdef class NodeStore:
    cdef Limits limits
    cdef Py_ssize_t k, n_samples, n_candidates, set_words, node_bytes, n_buffers_used
    cdef vector[vector[char]] buffers
    cdef vector[Node*] spare
    cdef vector[OpenNode] heap
    cdef int64_t sequence
    cdef bint packs_nodes  # whether queued nodes are compressed; a popped one has a new address
    cdef unordered_map[int64_t, vector[Word]] packed  # by sequence
    cdef int64_t packed_bytes

    # Forget all nodes, and make the root of a search of this shape.
    cdef Node* new_root(
        self, Py_ssize_t k, Py_ssize_t n_samples, Py_ssize_t n_candidates
    ) except NULL nogil
    cdef Node* copy(self, const Node* node) except NULL nogil
    cdef int release(self, Node* node) except -1 nogil

    cdef int push(self, Node* node, double priority) except -1 nogil
    cdef Node* pop(self) except NULL nogil
    cdef double least_open_bound(self) noexcept nogil

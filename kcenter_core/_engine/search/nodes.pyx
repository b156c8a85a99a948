"""The memory of nodes, and the queue of open ones.

A node is one buffer: the Node, K Clusters, each cluster's three bit sets, and the relevant
samples. Buffers are reused within a search and between searches. Boxes follow from the candidates
and are not stored.

Over rows that are sorted by place, a set is mostly runs of equal words, so queued nodes are packed.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport pop_heap, push_heap

from kcenter_core._engine.search.runs cimport pack_runs, unpack_runs
from kcenter_core._runtime.limits cimport MEMORY_LIMIT
from kcenter_core.bits cimport fill, words_for
from kcenter_core.strategy cimport Cluster

cdef Py_ssize_t BOOKKEEPING_BYTES = 96  # for each node, in the allocator and the vectors here


@cython.final
cdef class NodeStore:
    def __init__(self, Limits limits):
        self.limits = limits

    cdef Node* new_root(
        self, Py_ssize_t k, Py_ssize_t n_samples, Py_ssize_t n_candidates
    ) except NULL nogil:
        cdef Py_ssize_t cluster
        self.k, self.n_samples, self.n_candidates = k, n_samples, n_candidates
        self.set_words = words_for(n_candidates) + 2 * words_for(n_samples)
        self.node_bytes = sizeof(Node) + k * (sizeof(Cluster) + self.set_words * sizeof(Word))
        self.node_bytes += words_for(n_samples) * sizeof(Word)
        self.n_buffers_used = self.packed_bytes = 0
        self.packed.clear()
        self.spare.clear()
        self.heap.clear()

        cdef Node* root = allocate(self)
        root.bound, root.depth, root.is_cut_off = 0, 0, False
        fill(root.relevant, n_samples)
        for cluster in range(k):
            fill(root.clusters[cluster].candidates, n_candidates)
            fill(root.clusters[cluster].reach, n_samples)
            memset(root.clusters[cluster].assigned, 0, words_for(n_samples) * sizeof(Word))
        return root

    cdef Node* copy(self, const Node* node) except NULL nogil:
        cdef Node* copy = allocate(self)
        memcpy(copy, node, self.node_bytes)
        return link(self, copy)

    cdef int release(self, Node* node) except -1 nogil:
        self.spare.push_back(node)
        return 0

    cdef int push(self, Node* node, double priority) except -1 nogil:
        cdef vector[Word]* packed
        self.sequence += 1
        if self.packs_nodes:
            packed = &self.packed[self.sequence]
            pack_runs(<Word*>node, head_words(self), self.node_bytes // 8, packed[0])
            self.packed_bytes += 8 * packed.size() + BOOKKEEPING_BYTES
            require_room(self, self.n_buffers_used)
            self.release(node)
            node = <Node*>packed.data()  # its head is not compressed, so `bound` can be read
        self.heap.push_back(OpenNode(priority, self.sequence, node))
        push_heap(self.heap.begin(), self.heap.end())
        return 0

    cdef Node* pop(self) except NULL nogil:
        cdef Node* node = <Node*>self.heap.front().node
        cdef int64_t sequence = self.heap.front().sequence
        if self.packs_nodes:
            node = allocate(self)
            unpack_runs(self.packed[sequence], head_words(self), <Word*>node)
            link(self, node)
            self.packed_bytes -= 8 * self.packed[sequence].size() + BOOKKEEPING_BYTES
            self.packed.erase(sequence)
        pop_heap(self.heap.begin(), self.heap.end())
        self.heap.pop_back()
        return node

    cdef double least_open_bound(self) noexcept nogil:
        cdef double least = INFINITY
        cdef OpenNode entry
        for entry in self.heap:
            least = min(least, (<Node*>entry.node).bound)
        return least


cdef Node* allocate(NodeStore own) except NULL nogil:
    cdef Node* node
    cdef Py_ssize_t used = own.n_buffers_used
    if not own.spare.empty():
        node = own.spare.back()
        own.spare.pop_back()
        return node
    require_room(own, used + 1)
    if used == <Py_ssize_t>own.buffers.size():
        own.buffers.resize(used + 1)
    own.buffers[used].resize(own.node_bytes)
    own.n_buffers_used += 1
    return link(own, <Node*>own.buffers[used].data())


cdef size_t head_words(NodeStore own) noexcept nogil:
    """The words of a node's buffer that come before its sets."""
    return (sizeof(Node) + own.k * sizeof(Cluster)) // 8


cdef int require_room(NodeStore own, Py_ssize_t n_buffers) except -1 nogil:
    cdef int64_t needed = n_buffers * (own.node_bytes + BOOKKEEPING_BYTES) + own.packed_bytes
    return own.limits.halt(MEMORY_LIMIT) if needed > own.limits.memory_limit else 0


cdef Node* link(NodeStore own, Node* node) noexcept nogil:
    """Point the node at the sets in its own buffer."""
    cdef Py_ssize_t cluster
    node.clusters = <Cluster*>(node + 1)
    cdef Word* words = <Word*>(node.clusters + own.k)
    for cluster in range(own.k):
        node.clusters[cluster].candidates = words
        node.clusters[cluster].reach = words + words_for(own.n_candidates)
        node.clusters[cluster].assigned = words + own.set_words - words_for(own.n_samples)
        words += own.set_words
    node.relevant = words
    return node

"""The memory of nodes, and the queue of open ones.

A node is one buffer: the Node, K Clusters, and then each cluster's three bit sets. Buffers are
reused within a search and between searches. Boxes follow from the candidates and are not stored.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport pop_heap, push_heap

from kcenter_core._runtime.limits cimport MEMORY_LIMIT
from kcenter_core.bits cimport Word, fill, words_for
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
        self.n_buffers_used = 0
        self.spare.clear()
        self.heap.clear()

        cdef Node* root = self.allocate()
        root.bound, root.depth, root.is_cut_off = 0, 0, False
        for cluster in range(k):
            fill(root.clusters[cluster].candidates, n_candidates)
            fill(root.clusters[cluster].reach, n_samples)
            memset(root.clusters[cluster].assigned, 0, words_for(n_samples) * sizeof(Word))
        return root

    cdef Node* copy(self, const Node* node) except NULL nogil:
        cdef Node* twin = self.allocate()
        cdef Cluster* clusters = twin.clusters
        cdef Py_ssize_t cluster
        twin[0] = node[0]
        twin.clusters = clusters
        for cluster in range(self.k):
            clusters[cluster].narrowed_at = node.clusters[cluster].narrowed_at
            clusters[cluster].assigned_at = node.clusters[cluster].assigned_at
        memcpy(
            clusters[0].candidates, node.clusters[0].candidates,
            self.k * self.set_words * sizeof(Word),
        )
        return twin

    cdef int release(self, Node* node) except -1 nogil:
        self.spare.push_back(node)
        return 0

    cdef int push(self, Node* node, double priority) except -1 nogil:
        self.sequence += 1
        self.heap.push_back(OpenNode(priority, self.sequence, node))
        push_heap(self.heap.begin(), self.heap.end())
        return 0

    cdef Node* pop(self) noexcept nogil:
        cdef Node* node = <Node*>self.heap.front().node
        pop_heap(self.heap.begin(), self.heap.end())
        self.heap.pop_back()
        return node

    cdef double least_open_bound(self) noexcept nogil:
        cdef double least = INFINITY
        cdef OpenNode entry
        for entry in self.heap:
            least = min(least, (<Node*>entry.node).bound)
        return least

    cdef Node* allocate(self) except NULL nogil:
        cdef Node* node
        cdef Py_ssize_t cluster, used = self.n_buffers_used
        if not self.spare.empty():
            node = self.spare.back()
            self.spare.pop_back()
            return node
        if (used + 1) * (self.node_bytes + BOOKKEEPING_BYTES) > self.limits.memory_limit:
            self.limits.halt(MEMORY_LIMIT)
        if used == <Py_ssize_t>self.buffers.size():
            self.buffers.resize(used + 1)
        self.buffers[used].resize(self.node_bytes)
        self.n_buffers_used += 1

        node = <Node*>self.buffers[used].data()
        node.clusters = <Cluster*>(node + 1)
        cdef Word* words = <Word*>(node.clusters + self.k)
        for cluster in range(self.k):
            node.clusters[cluster].candidates = words
            node.clusters[cluster].reach = words + words_for(self.n_candidates)
            node.clusters[cluster].assigned = words + self.set_words - words_for(self.n_samples)
            words += self.set_words
        return node

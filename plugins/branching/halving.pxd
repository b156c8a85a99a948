# Both branchings' last resort with backups or quotas, where candidates that cover alike may differ.

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, add, count, members
from kcenter_core.strategy cimport Node, Search


cdef inline int halve(Search search, Node* node) except -1 nogil:
    """Add a child for each half of the candidates of the cluster that has the most."""
    cdef Py_ssize_t words = search.candidate_words, cluster, widest = 0, candidate
    cdef Py_ssize_t size = 0, rank = 0
    cdef vector[Word] halves = vector[Word](2 * words)
    for cluster in range(search.k):
        if count(node.clusters[cluster].candidates, words) > size:
            widest, size = cluster, count(node.clusters[cluster].candidates, words)
    for candidate in members(node.clusters[widest].candidates, words):
        add(halves.data() + words * (2 * rank >= size), candidate)
        rank += 1
    search.keep(search.add_child(node), widest, halves.data())
    return search.keep(search.add_child(node), widest, halves.data() + words)

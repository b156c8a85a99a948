"""Halve the widest side of any cluster's box (the paper's section 3.3)."""

from libc.math cimport INFINITY, nextafter
from libcpp.vector cimport vector

from kcenter_core.bits cimport first
from kcenter_core.strategy cimport ABI_VERSION, Box, Branching, Node, Search
from plugins.branching.halving cimport halve


cdef class WidestBox(Branching):
    """Split the widest side of any box at its midpoint."""

    name = "widest-box"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef int branch(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster, feature, widest_cluster = 0, widest_feature = 0
        cdef double lower = 0, upper = 0, middle
        cdef Box box
        cdef Node* child
        for cluster in range(search.k):
            box = search.box(node, cluster)
            for feature in range(search.n_features):
                if box.upper[feature] - box.lower[feature] > upper - lower:
                    lower, upper = box.lower[feature], box.upper[feature]
                    widest_cluster, widest_feature = cluster, feature
        if lower == upper and search.problem.has_sides:
            return halve(search, node)
        if lower == upper:
            return offer_the_only_solution(search, node)

        # The plane belongs to the lower child. Between adjacent floats, rounding may put it on
        # the upper side, which would leave that child as large as its parent.
        middle = min(lower + (upper - lower) / 2, nextafter(upper, -INFINITY))
        cdef double end = middle
        for _ in range(2):
            child = search.add_child(node)
            child.decision.cluster, child.decision.feature = widest_cluster, widest_feature
            child.decision.value = middle
            search.narrow_box(child, widest_cluster, widest_feature, lower, end)
            lower, end = nextafter(middle, INFINITY), upper
        return 0


cdef int offer_the_only_solution(Search search, Node* node) except -1 nogil:
    """Every box is a point, so each cluster's candidates are duplicates of one another."""
    cdef vector[Py_ssize_t] centers
    cdef Py_ssize_t cluster
    for cluster in range(search.k):
        centers.push_back(first(node.clusters[cluster].candidates, search.candidate_words))
    return search.offer(centers.data())

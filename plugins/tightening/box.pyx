"""The paper's section 4.2.2: the ball rule, with each ball widened to a box of half-width √α."""

from kcenter_core.strategy cimport ABI_VERSION, Box, Node, Search, Tightening


cdef class BoxRule(Tightening):
    """Narrow a cluster's box to within reach of all its assigned samples, feature by feature."""

    name = "box"
    abi = ABI_VERSION
    problems = ("outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef double half_width = search.metric.half_width(search.cutoff), lower, upper
        cdef Py_ssize_t cluster, feature
        cdef Box own
        for cluster in range(search.k):
            if node.clusters[cluster].assigned_at > search.since:
                own = search.enclosing_box(node, node.clusters[cluster].assigned)
                for feature in range(search.n_features):
                    lower, upper = own.upper[feature] - half_width, own.lower[feature] + half_width
                    search.narrow_box(node, cluster, feature, lower, upper)
        return 0

"""The paper's section 4.3: number the clusters in the order of their centres' first feature."""

from libc.math cimport INFINITY

from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening


cdef class Symmetry(Tightening):
    """Order the centres along the first feature, unless another strategy labels the clusters."""

    name = "symmetry"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef double limit
        if not search.claim_labels(self):
            return 0
        for cluster in range(1, search.k):
            limit = search.box(node, cluster - 1).lower[0]
            if limit > search.box(node, cluster).lower[0]:
                search.narrow_box(node, cluster, 0, limit, INFINITY)
        for cluster in reversed(range(1, search.k)):
            limit = search.box(node, cluster).upper[0]
            if limit < search.box(node, cluster - 1).upper[0]:
                search.narrow_box(node, cluster - 1, 0, -INFINITY, limit)
        return 0

"""The paper's section 4.2.1: a centre lies in the ball of radius α around each of its samples."""

from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening

from kcenter_core import Option


cdef class Ball(Tightening):
    """Keep only the candidates that cover a cluster's assigned samples."""

    name = "ball"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (Option("max_balls", 50, "balls to intersect for one cluster at a time", minimum=1),)

    cdef Py_ssize_t max_balls
    cdef vector[Py_ssize_t] samples

    def __init__(self, max_balls):
        self.max_balls = max_balls

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        for cluster in range(search.k):
            if node.clusters[cluster].assigned_at > search.since and not node.is_cut_off:
                search.list_assigned(node, cluster, self.max_balls, self.samples)
                search.keep_near_all(node, cluster, self.samples)
        return 0

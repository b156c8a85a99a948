"""The paper's section 4.1.3: a cluster cannot cover a sample beyond 4α from one of its own."""

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening

from kcenter_core import Option


cdef class SampleBased(Tightening):
    """Assign a sample that is too far from the samples of every other cluster."""

    name = "sample-based"
    abi = ABI_VERSION
    problems = ("outliers", "cover", "backups", "quotas")
    needs = ("triangle-inequality",)
    options = (Option("max_samples", 50, "assigned samples of a cluster to compare", minimum=1),)

    cdef Py_ssize_t max_samples
    cdef vector[Py_ssize_t] anchors

    def __init__(self, max_samples):
        self.max_samples = max_samples

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef double diameter = search.metric.diameter(search.cutoff)
        cdef const Word* far
        for cluster in range(search.k):
            if node.clusters[cluster].assigned_at > search.since:
                search.list_assigned(node, cluster, self.max_samples, self.anchors)
                far = search.apart_from(node, node.clusters[cluster].reach, self.anchors, diameter)
                search.exclude(node, cluster, far)
        return search.assign_forced(node)

"""Drop the samples that can no longer set the radius, after the paper's sequel (docs/paper.md).

If all of a cluster's box is within the node's bound of a sample, no solution in the node needs a
larger radius for that sample. The other rules then skip the sample. It may still be a centre, as
the clusters' candidates do not change.
"""

from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening


cdef class SampleReduction(Tightening):
    """Drop a sample that one cluster covers within the bound, wherever its centre is."""

    name = "sample-reduction"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef double floor = max(node.bound, min(search.problem.lower_bound, search.cutoff))
        cdef Py_ssize_t cluster
        cdef const Word* served
        for cluster in range(search.k):
            if node.clusters[cluster].narrowed_at > search.since:
                served = search.served_by_box(node, node.relevant, search.box(node, cluster), floor)
                search.drop_samples(node, served)
        return 0

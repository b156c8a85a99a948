"""The paper's section 4.2.2: the ball rule, with each ball widened to a box of half-width √α."""

from libc.math cimport INFINITY

from kcenter_core.bits cimport members
from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening, sample_at, spend

from kcenter_core import hookimpl


cdef class BoxRule(Tightening):
    """Narrow a cluster's box to within reach of all its assigned samples, feature by feature."""

    name = "box"
    abi = ABI_VERSION
    problems = ("outliers", "cover")
    needs = ("coordinates",)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef double half_width = search.metric.half_width(search.cutoff), least, greatest
        cdef Py_ssize_t cluster, feature, sample
        for cluster in range(search.k):
            if node.clusters[cluster].assigned_at <= search.since:
                continue
            for feature in range(search.n_features):
                least, greatest = INFINITY, -INFINITY
                for sample in members(node.clusters[cluster].assigned, search.sample_words):
                    least = min(least, sample_at(search, sample)[feature])
                    greatest = max(greatest, sample_at(search, sample)[feature])
                spend(search, search.n_samples)
                search.narrow_box(node, cluster, feature, greatest - half_width, least + half_width)
        return 0


@hookimpl
def kcenter_tightening():
    return BoxRule

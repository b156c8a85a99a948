"""The paper's section 3.1: let each sample move the centres within their boxes to suit itself."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Bound, Box, Node, Search, sample_at, spend

from kcenter_core import hookimpl


cdef class ClosedForm(Bound):
    """The greatest distance from a sample to its nearest box."""

    name = "closed-form"
    abi = ABI_VERSION
    needs = ("coordinates",)

    cdef vector[Box] boxes

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        cdef Py_ssize_t cluster, sample
        cdef double nearest, bound = node.bound
        cdef Box box
        self.boxes.clear()
        for cluster in range(search.k):
            self.boxes.push_back(search.box(node, cluster))
        for sample in range(search.n_samples):
            spend(search, search.k * search.n_features)
            nearest = INFINITY
            for box in self.boxes:
                nearest = min(nearest, search.metric.to_box(sample_at(search, sample), box))
                if nearest <= bound:
                    break
            bound = max(bound, nearest)
            if bound > search.cutoff:
                break
        return bound


@hookimpl
def kcenter_bound():
    return ClosedForm

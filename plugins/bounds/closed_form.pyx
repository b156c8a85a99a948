"""The paper's section 3.1: let each sample move the centres within their boxes to suit itself."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element
from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Bound, Box, Node, Search, sample_at, spend, weighted

from kcenter_core import hookimpl


cdef class ClosedForm(Bound):
    """The greatest distance from a sample to its nearest box, but for the outliers'."""

    name = "closed-form"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover")
    needs = ("coordinates",)

    cdef vector[Box] boxes
    cdef vector[double] greater  # negated

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        cdef Py_ssize_t cluster, sample
        cdef double nearest, bound = node.bound
        cdef Box box
        self.boxes.clear()
        for cluster in range(search.k):
            self.boxes.push_back(search.box(node, cluster))
        self.greater.clear()
        for sample in range(search.n_samples):
            spend(search, search.k * search.n_features)
            nearest = INFINITY
            for box in self.boxes:
                nearest = min(nearest, search.metric.to_box(sample_at(search, sample), box))
                if weighted(search, sample, nearest) <= bound:
                    break
            else:
                if search.outliers:
                    self.greater.push_back(-weighted(search, sample, nearest))
                else:
                    bound = weighted(search, sample, nearest)
            if bound > search.cutoff:
                break
        if <Py_ssize_t>self.greater.size() <= search.outliers:
            return bound
        nth_element(
            self.greater.begin(), self.greater.begin() + search.outliers, self.greater.end()
        )
        return -self.greater[search.outliers]


@hookimpl
def kcenter_bound():
    return ClosedForm

"""The paper's section 3.1: no sample is nearer to a centre than to the nearest cluster's box."""

from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Bound, Box, Node, Search


cdef class ClosedForm(Bound):
    """The greatest distance from a sample to its nearest box, ignoring the outliers."""

    name = "closed-form"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef vector[Box] boxes

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        cdef Py_ssize_t cluster
        self.boxes.clear()
        for cluster in range(search.k):
            self.boxes.push_back(search.box(node, cluster))
        return search.radius_of_boxes(node, self.boxes, node.bound)

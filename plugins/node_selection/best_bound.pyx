"""Branch the open node with the least bound (the paper's Algorithm 2)."""

from kcenter_core.strategy cimport ABI_VERSION, Node, NodeRecord, NodeSelection, Search


cdef class BestBound(NodeSelection):
    """The node with the least bound: raises the global bound fastest."""

    name = "best-bound"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return node.bound

    cdef double case_priority(self, const NodeRecord* case) except? -1 nogil:
        return case.bound - case.cutoff  # a part of a case has a budget of its own

"""Branch the open node with the least bound (the paper's Algorithm 2)."""

from kcenter_core.strategy cimport ABI_VERSION, Node, NodeSelection, Search


cdef class BestBound(NodeSelection):
    """The node with the least bound: raises the global bound fastest."""

    name = "best-bound"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return node.bound

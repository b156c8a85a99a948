"""Branch the newest open node."""

from kcenter_core.strategy cimport ABI_VERSION, Node, NodeSelection, Search


cdef class DepthFirst(NodeSelection):
    """The newest node: keeps few nodes open, and reaches solutions early."""

    name = "depth-first"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return 0  # among equals, the engine takes the newest

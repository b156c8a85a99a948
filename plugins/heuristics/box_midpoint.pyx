"""The paper's section 3.2: an upper bound at every node."""

from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Box, Heuristic, Node, Search


cdef class BoxMidpoint(Heuristic):
    """Try the candidate nearest to the middle of each box."""

    name = "box-midpoint"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    needs = ("coordinates",)

    cdef vector[Py_ssize_t] centers
    cdef vector[double] middle

    cdef int find(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster, feature
        cdef Box box
        self.centers.resize(search.k)
        self.middle.resize(search.n_features)
        cdef double* middle = self.middle.data()
        for cluster in range(search.k):
            box = search.box(node, cluster)
            for feature in range(search.n_features):
                middle[feature] = box.lower[feature] / 2 + box.upper[feature] / 2
            self.centers[cluster] = search.nearest_candidate(node, cluster, middle)
        return search.offer(self.centers.data())

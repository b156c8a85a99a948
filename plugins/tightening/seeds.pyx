"""The paper's section 4.1.1: K samples more than 4α apart lie in K different clusters."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Node, Search, Tightening, sample_at, spend

from kcenter_core import Option


cdef class Seeds(Tightening):
    """At the root, assign K samples that cannot share a centre, one to each cluster."""

    name = "seeds"
    abi = ABI_VERSION
    problems = ("cover", "backups", "quotas")
    needs = ("triangle-inequality",)
    options = (Option("trials", 10, "random starts of the search for seeds", minimum=1),)

    cdef Py_ssize_t trials, last_search
    cdef vector[Py_ssize_t] seeds
    cdef vector[double] nearest

    def __init__(self, trials):
        self.trials = trials

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        if node.depth > 0 or search.number == self.last_search:  # two sets of seeds would clash
            return 0
        self.last_search = search.number
        for _ in range(self.trials):
            if self.find_seeds(search):
                if search.claim_labels(self):
                    for cluster in range(search.k):
                        search.assign(node, cluster, self.seeds[cluster])
                break
        return 0

    cdef int find_seeds(self, Search search) except -1 nogil:
        """A farthest-first traversal; returns whether its K samples are far enough apart."""
        cdef Py_ssize_t sample, farthest = search.problem.random_below(search.n_samples)
        cdef const double* seed
        self.nearest.assign(search.n_samples, INFINITY)
        self.seeds.assign(1, farthest)
        while <Py_ssize_t>self.seeds.size() < search.k:
            seed = sample_at(search, self.seeds.back())
            farthest = 0
            for sample in range(search.n_samples):
                spend(search, search.n_features)
                self.nearest[sample] = min(
                    self.nearest[sample], search.metric.distance(sample_at(search, sample), seed)
                )
                if self.nearest[sample] > self.nearest[farthest]:
                    farthest = sample
            if self.nearest[farthest] <= search.metric.diameter(search.cutoff):
                return False
            self.seeds.push_back(farthest)
        return True

"""Compiled strategies on what ABI 2 to 4 added: a prover, an improver and operations on sets."""

from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count
from kcenter_core.strategy cimport (
    ABI_VERSION,
    COVERED,
    REFUTED,
    UNDECIDED,
    CoverProblem,
    Improver,
    Lane,
    Node,
    Outcome,
    Prover,
    Row,
    Search,
    Tightening,
)


cdef class OneSet(Prover):
    """Decides K = 1, and writes the step for it."""

    name = "one-set"
    abi = ABI_VERSION
    writes_steps = True

    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil:
        cdef Py_ssize_t candidate, sample, words = problem.sample_words
        if problem.k != 1:
            return UNDECIDED
        problem.spend(problem.n_candidates * words)
        for candidate in range(problem.n_candidates):
            if count(problem.signatures + candidate * words, words) == problem.n_samples:
                problem.centers.push_back(candidate)
                return COVERED
        if problem.wants_steps:
            problem.steps.push_back(5)
            problem.steps.push_back(2 * problem.n_samples)
            for sample in range(problem.n_samples):
                problem.steps.push_back(sample)
                problem.steps.push_back(1)
        return REFUTED


cdef class EvenWeights(Improver):
    """Gives every sample of a net the same weight."""

    name = "even-weights"
    abi = ABI_VERSION

    cdef int improve(self, Lane lane) except -1 nogil:
        cdef vector[Row] net, heaviest
        cdef vector[float] weights
        cdef int step
        lane.net(10, net)
        weights.assign(net.size(), 1)
        for step in range(1, 10):
            lane.weigh(net, weights, lane.radius * step / 10, heaviest)
        return 0


cdef class OutOfReach(Tightening):
    """A cluster need not cover the samples that are too far from its box."""

    name = "out-of-reach"
    abi = ABI_VERSION
    needs = ("coordinates",)
    problems = ("weights", "outliers", "cover")
    any_order = True

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef const Word* far
        for cluster in range(search.k):
            far = search.beyond_box(
                node, node.clusters[cluster].reach, search.box(node, cluster), search.cutoff
            )
            search.exclude(node, cluster, far)
            if node.is_cut_off:
                break
        return 0

"""Gonzalez's greedy traversal (the paper's Algorithm 1), and the lower bound that it gives."""

from libcpp.vector cimport vector

from kcenter_core.strategy cimport ABI_VERSION, Heuristic, Problem, Row

from kcenter_core import Option


cdef class FarthestFirst(Heuristic):
    """From a random sample, keep adding the sample farthest from those chosen."""

    name = "farthest-first"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (Option("trials", 1, "random starts", minimum=1),)

    cdef Py_ssize_t trials

    def __init__(self, trials):
        self.trials = trials

    cdef int begin(self, Problem problem) except -1 nogil:
        cdef vector[Row] rows
        cdef double radius
        for _ in range(self.trials):
            radius = problem.traverse(problem.random_below(problem.n_samples), rows)
            if problem.outliers:
                pass  # any of these samples may be an outlier, so they prove nothing
            elif problem.has_sides:  # the samples need not be apart, so only the last counts
                rows.erase(rows.begin(), rows.end() - 1)
                problem.prove(problem.distance_to_candidates(rows.back()), rows)
            elif not problem.samples_are_candidates:
                problem.prove(problem.distance_to_candidates(rows.back()), rows)
            elif <Py_ssize_t>rows.size() > problem.k and not problem.has_weights:
                # K + 1 samples at least this far apart: two of them have to share a centre.
                problem.prove(problem.metric.least_radius(radius), rows)
            problem.check_limits()
        return 0

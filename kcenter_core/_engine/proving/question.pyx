"""A question in the hands of a prover: its clock, its threads, and the form of its answer."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from libcpp.memory cimport unique_ptr

from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.bits cimport Word, words_for
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Task

import numpy as np

from kcenter_core._errors import StrategyError

cdef extern from "team.hpp" nogil:
    cdef cppclass Team:
        void start(Task task, void* context, Py_ssize_t count, int threads) except +
        bint wait(double seconds) except +

cdef double SECONDS_BETWEEN_CHECKS = 0.02


@cython.final
cdef class ProverQuestion(CoverProblem):
    def __init__(self, Limits limits, int threads):
        self.limits, self.threads = limits, threads

    cdef Outcome ask(self, Prover prover) except? Outcome.UNDECIDED nogil:
        cdef Py_ssize_t center
        self.centers.clear()
        cdef Outcome outcome = prover.decide(self)
        if outcome == COVERED:
            if not 0 < <Py_ssize_t>self.centers.size() <= self.k:
                raise StrategyError(f"a cover has 1 to {self.k} centres, not {self.centers.size()}")
            center = self.centers[0]
            self.centers.resize(self.k, center)
        return outcome

    cdef int spend(self, int64_t operations) except -1 nogil:
        self.work += operations
        return self.limits.check()

    cdef int in_parallel(self, Task task, void* context, Py_ssize_t count) except -1 nogil:
        cdef unique_ptr[Team] team
        cdef int n_helpers = min(count, self.threads) - 1
        if n_helpers > 0:
            n_helpers = self.limits.borrow_cores(self.threads, n_helpers)
        try:
            team.reset(new Team())
            team.get().start(task, context, count, 1 + n_helpers)
            while not team.get().wait(SECONDS_BETWEEN_CHECKS):
                self.limits.check()
        finally:
            team.reset()
            if n_helpers > 0:
                self.limits.return_cores(n_helpers)
        return 0


def decide_alone(
    Prover prover, const Word[:, ::1] signatures, n_samples, k, outliers, Limits limits, threads
):
    """Outside a solve. Returns the steps of a refutation and a cover: one, or else None."""
    cdef ProverQuestion problem = ProverQuestion(limits, usable_threads(threads))
    cdef Outcome outcome = UNDECIDED
    cdef int64_t work_before = -1
    problem.number, problem.k, problem.budget, problem.work_left = 1, k, -1, INFINITY
    problem.n_samples, problem.sample_words = n_samples, words_for(n_samples)
    problem.n_candidates, problem.signatures = len(signatures), &signatures[0, 0]
    problem.wants_steps, problem.outliers = True, outliers
    with nogil:
        while outcome == UNDECIDED and problem.work > work_before:
            work_before = problem.work
            outcome = problem.ask(prover)
    if outcome != REFUTED or problem.steps.empty():
        return None, problem.centers if outcome == COVERED else None
    cdef int[::1] steps = np.empty(problem.steps.size(), np.intc)
    memcpy(&steps[0], problem.steps.data(), steps.nbytes)
    return np.asarray(steps), None

"""A question in the hands of a prover: its clock, its threads, and the form of its answer."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.memory cimport unique_ptr

from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.bits cimport Word, words_for
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Task
from kcenter_core.views._arrays cimport copy_of

import numpy as np

from kcenter_core._errors import StrategyError

cdef extern from "team.hpp" nogil:
    cdef cppclass Team:
        void start(Task task, void* context, Py_ssize_t count, int threads) except +
        bint wait(double seconds) except +

cdef double SECONDS_BETWEEN_CHECKS = 0.02


@cython.final
cdef class ProverQuestion(CoverProblem):
    def __init__(self, Statistics statistics, int threads):
        self.statistics, self.limits, self.threads = statistics, statistics.limits, threads

    cdef Outcome ask(self, Prover prover) except? Outcome.UNDECIDED nogil:
        cdef Py_ssize_t center
        self.centers.clear()
        self.steps.clear()
        cdef Outcome outcome = prover.decide(self)
        if outcome == COVERED:
            if not 0 < <Py_ssize_t>self.centers.size() <= self.k:
                raise StrategyError(f"a cover has 1 to {self.k} centres, not {self.centers.size()}")
            center = self.centers[0]
            self.centers.resize(self.k, center)
        return outcome

    cdef object refutation(self):
        if self.steps.empty():
            return None
        sets = copy_of(self.signatures, (self.n_candidates, self.sample_words), np.uint64)
        return sets, copy_of(self.steps.data(), (self.steps.size(),), np.int32)

    cdef bint is_begun(self) noexcept nogil:
        if self.last_number != self.number:
            if self.kept is not None and self.kept.is_open(self):
                with gil:
                    self.last = self.kept
            if self.last is not None and self.last.is_open(self):
                self.last_number = self.number
        return self.last_number == self.number

    cdef Outcome advance(self, double share_beside) except? Outcome.UNDECIDED nogil:
        if not self.is_begun():
            with gil:
                self.last, self.last_number = CoverSearch(self, self.statistics), self.number
                self.kept = self.last if self.promise == 1 else self.kept
        return self.last.advance(self, share_beside)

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
    list strategies, const Word[:, ::1] signatures, n_samples, k, outliers, Limits limits, threads,
    sides=None,
):
    """Outside a solve, by a prover and then its case rules. `sides` has the fields of `Sides`.

    Returns the steps of a refutation and a cover: one, or else None.
    """
    cdef Statistics statistics = Statistics(strategies, limits)
    cdef ProverQuestion problem = ProverQuestion(statistics, usable_threads(threads))
    cdef Prover prover = strategies[0]
    cdef Outcome outcome = UNDECIDED
    cdef int64_t work_before = -1
    problem.number, problem.k, problem.budget, problem.work_left = 1, k, -1, INFINITY
    problem.n_samples, problem.sample_words = n_samples, words_for(n_samples)
    problem.n_candidates, problem.signatures = len(signatures), &signatures[0, 0]
    problem.wants_steps, problem.outliers, problem.spare = True, outliers, outliers
    if sides is not None:
        problem.sides.needs, problem.sides.groups = sides.needs, sides.groups
        problem.sides.least, problem.sides.most = sides.least, sides.most
        problem.sides.sizes = sides.sizes
    with nogil:
        while outcome == UNDECIDED and problem.work > work_before:
            work_before = problem.work
            outcome = problem.ask(prover)
    if outcome != REFUTED or problem.steps.empty():
        return None, problem.centers if outcome == COVERED else None
    return copy_of(problem.steps.data(), (problem.steps.size(),), np.int32), None

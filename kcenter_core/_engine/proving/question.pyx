"""Implements `CoverProblem`: counts a prover's work, lends it threads, and checks its answer."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.memory cimport unique_ptr

from kcenter_core._runtime.limits cimport seconds_now
from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.bits cimport Word, count, members, words_for
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Positions, Task
from kcenter_core.views._arrays cimport copy_of

import numpy as np

from kcenter_core._engine.cover.open_case import first_case
from kcenter_core._engine.cover.search import CoverSearch
from kcenter_core._engine.cover.turn import Rules
from kcenter_core._errors import StrategyError

cdef extern from "team.hpp" nogil:
    cdef cppclass Team:
        void start(Task task, void* context, Py_ssize_t count, int threads) except +
        bint wait(double seconds) except +

cdef double SECONDS_BETWEEN_CHECKS = 0.02
cdef int64_t WORK_OF_A_NODE = 100_000  # a prover's work counts towards the node limit at this rate


@cython.final
cdef class ProverQuestion(CoverProblem):
    def __init__(self, Statistics statistics, int threads):
        self.statistics, self.limits, self.threads = statistics, statistics.limits, threads

    cdef void renumber(self) noexcept nogil:
        self.statistics.n_questions += 1
        self.number = self.statistics.n_questions

    cdef Outcome ask(self, Prover prover) except? Outcome.UNDECIDED nogil:
        cdef int64_t work = self.work, counted = self.limits.counted
        cdef Py_ssize_t center
        self.centers.clear()
        self.steps.clear()
        cdef Outcome outcome = prover.decide(self)
        if outcome == COVERED:
            if not 0 < <Py_ssize_t>self.centers.size() <= self.k:
                raise StrategyError(f"a cover has 1 to {self.k} centres, not {self.centers.size()}")
            center = self.centers[0]
            self.centers.resize(self.k, center)
        elif outcome == REFUTED:
            with gil:
                find_suspects(self)
        else:
            counted += (self.work - work + WORK_OF_A_NODE - 1) // WORK_OF_A_NODE
            while self.limits.counted < counted:
                self.statistics.count_node(self.work, False)
        return outcome

    cdef double seconds_left(self) noexcept nogil:
        return max(self.limits.deadline - seconds_now(), 0.0)

    cdef int list_set(self, Py_ssize_t candidate, Positions& samples) except -1 nogil:
        cdef Py_ssize_t sample, words = self.sample_words
        samples.clear()
        if not self.signatures:
            samples.assign(self.sets[candidate].begin(), self.sets[candidate].end())
            return 0
        for sample in members(self.signatures + candidate * words, words):
            samples.push_back(sample)
        return 0

    cdef int64_t count_pairs(self) except -1 nogil:
        cdef int64_t n_pairs = 0
        cdef size_t candidate
        if self.signatures:
            return count(self.signatures, self.n_candidates * self.sample_words)
        for candidate in range(self.sets.size()):
            n_pairs += self.sets[candidate].size()
        return n_pairs

    cdef object refutation(self):
        if self.steps.empty():
            return None
        sets = copy_of(self.signatures, (self.n_candidates, self.sample_words), np.uint64)
        return sets, copy_of(self.steps.data(), (self.steps.size(),), np.int32)

    cdef bint is_begun(self) except -1 nogil:
        if self.last_number != self.number and self.last is not None:
            with gil:
                question = question_of(self)
                for search in self.last, self.kept:
                    if search and not search.tree.whole.is_over and search.question == question:
                        self.last, self.last_number = search, self.number
        return self.last_number == self.number

    cdef Outcome advance(self, double share_beside) except? Outcome.UNDECIDED nogil:
        with gil:
            if not self.is_begun():
                rules = Rules(self.statistics, self.wants_steps)
                seed = self.n_candidates * self.sample_words
                self.last = CoverSearch(question_of(self), first_case(self), rules, seed)
                self.last_number = self.number
                self.kept = self.last if self.promise == 1 else self.kept
            return run_batch(self, self.last, share_beside)

    cdef int spend(self, int64_t operations) except -1 nogil:
        self.work += operations
        return self.limits.check()

    cdef int in_parallel(self, Task task, void* context, Py_ssize_t n_tasks) except -1 nogil:
        cdef unique_ptr[Team] team
        cdef int n_helpers = min(n_tasks, self.threads) - 1
        if n_helpers > 0:
            n_helpers = self.limits.borrow_cores(self.threads, n_helpers)
        try:
            team.reset(new Team())
            team.get().start(task, context, n_tasks, 1 + n_helpers)
            while not team.get().wait(SECONDS_BETWEEN_CHECKS):
                self.limits.check()
        finally:
            team.reset()
            if n_helpers > 0:
                self.limits.return_cores(n_helpers)
        return 0


cdef int find_suspects(ProverQuestion own) except -1:
    """A prover that passes on the cover search's refutation adds no claim of its own."""
    cdef Py_ssize_t slot = own.statistics.running
    own.suspects = [slot] if slot >= 0 and own.statistics.is_outside[slot] else []
    if own.last_number == own.number and own.last.is_decided() and own.last.tree.cover is None:
        own.suspects = sorted(own.last.rules.suspects)
    return 0


cdef tuple question_of(CoverProblem problem):
    """The key by which a suspended cover search is matched to its question."""
    cdef Py_ssize_t size = problem.n_candidates * problem.sample_words * sizeof(Word)
    signatures = (<const char*>problem.signatures)[:size] if problem.signatures else None
    sides = &problem.sides
    return problem.k, problem.n_samples, problem.spare, sides.needs, sides.groups, signatures


cdef Outcome run_batch(CoverProblem problem, search, double share) except? Outcome.UNDECIDED:
    cdef const int* words
    problem.work_left, tree = INFINITY, search.tree
    if not (search.is_decided() or tree.is_stuck):
        problem.spend(search.advance(problem, share))
    if not search.is_decided():
        problem.work_left = INFINITY if tree.is_stuck else search.work_left()
        return UNDECIDED
    if tree.cover is not None:
        problem.centers = tree.cover or [0]  # all samples may be outliers
        return COVERED
    if problem.wants_steps and not search.rules.suspects:
        steps = tree.steps()
        words = <const int*><const char*>steps
        problem.steps.assign(words, words + len(steps) // sizeof(int))
    return REFUTED


def decide_alone(
    list strategies, const Word[:, ::1] signatures, n_samples, k, outliers, Limits limits, threads,
    sides=None,
):
    """Decide a set cover outside a solve. `strategies` has a prover and then its case rules.

    `sides` has the fields of `Sides`. Returns (steps of a refutation, cover), with None for each
    that was not found.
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

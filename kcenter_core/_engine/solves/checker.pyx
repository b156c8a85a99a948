"""Confirms a bound that rests on the word of a strategy from outside, by a search of built-ins.

It has a state, strategies and statistics of its own, so the solve's figures do not include it, and
no centres that it finds reach the solve. A limit unwinds it, and then the bound is not raised.
"""

cimport cython
from libc.math cimport INFINITY, nextafter

from kcenter_core._data.index cimport Index
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.proving.question cimport ProverQuestion
from kcenter_core._engine.solves.solver cimport Solver
from kcenter_core.strategy cimport COVERED, UNDECIDED, Outcome, Prover

import contextlib

from kcenter_core._errors import FalseBoundError


@cython.final
cdef class BoundChecker(Solver):
    """It serves one claim. Each `confirm` raises FalseBoundError if that is false."""

    cdef Solver solver
    cdef list suspects

    def __init__(self, Solver solver, list suspects):
        cdef Index index = solver.state.index
        k = solver.state.k + index.fixed.size()
        Solver.__init__(self, index, solver.state.limits, solver.make_checkers(), k, None, 0)
        self.solver, self.suspects = solver, suspects
        self.state.read_index()
        self.state.best_cover, self.state.farthest = solver.state.best_cover, solver.state.farthest

    def confirm_bound(self, double bound):
        """No K centres have a smaller radius on the whole data. It raises the solve's bound."""
        if not bound > self.solver.state.lower_bound:
            return
        cdef double radius = min(nextafter(bound, 0), self.state.largest_cost)
        if self.solver.state.radius <= radius:
            raise self.error(self.solver.state.centers)
        self.state.witnesses = self.solver.state.witnesses
        with self.searching_at(radius), nogil:
            self.find_incumbent()
            self.search_at_k()
        if self.state.radius <= radius:
            raise self.error(self.state.centers)
        self.solver.state.accept(bound, self.state.witnesses)

    def confirm_subproblem(self):
        """No K centres cover the samples of the solve's subproblem within its radius."""
        self.subproblem.samples = self.solver.subproblem.samples
        self.subproblem.radius = self.solver.subproblem.radius
        self.subproblem.exhaustive, self.subproblem.budget = True, -1
        with self.searching_at(self.subproblem.radius), nogil:
            self.state.select_candidates(self.subproblem)
            self.answer()
        if self.subproblem.outcome == COVERED:
            raise self.error(self.subproblem.centers)

    def confirm_question(self, ProverQuestion asked):
        """This cover problem has no cover."""
        cdef ProverQuestion own = self.tree.question
        cdef Prover prover = self.statistics.strategies[self.tree.provers[0]]
        cdef Outcome outcome = UNDECIDED
        own.renumber()
        own.k, own.n_samples, own.n_candidates = asked.k, asked.n_samples, asked.n_candidates
        own.signatures, own.sample_words = asked.signatures, asked.sample_words
        own.sets, own.sides = asked.sets, asked.sides
        own.outliers, own.spare = asked.outliers, asked.spare
        own.has_tree, own.budget, own.work_left = False, -1, INFINITY
        with self.searching_at(asked.radius), nogil:
            while outcome == UNDECIDED:
                outcome = own.ask(prover)
                self.state.work = own.work
        if outcome == COVERED:
            raise self.error([asked.candidate_rows[at] for at in own.centers])

    @contextlib.contextmanager
    def searching_at(self, double radius):
        """The index is the solve's, so what a search changes in it is put back."""
        cdef Index index = self.state.index
        cdef Statistics outer = self.solver.statistics
        saved, aside = (index.max_radius, index.traversed), self.state.limits.seconds_aside
        self.state.lower_bound = self.state.cutoff = radius
        index.max_radius = INFINITY
        try:
            with self.state.limits.aside("confirming the bound"):
                self.statistics.start_reviews()
                yield
        finally:
            index.max_radius, index.traversed = saved
            outer.called_at += self.state.limits.seconds_aside - aside
            outer.work_aside += self.state.work

    def error(self, list centers):
        names = dict.fromkeys([self.solver.statistics.strategies[at].name for at in self.suspects])
        rows = <list>self.state.index.fixed + sorted(set(centers))
        return FalseBoundError(list(names), rows, self.solver.tree.root)

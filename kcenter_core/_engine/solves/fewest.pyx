"""The objective of `cover`: the fewest centres for a radius.

Greedy gives a first cover, and then come trials of one K at a time. A trial is a search for K
centres that starts with its lower bound and its cutoff at the radius, so it ends with a cover or a
refutation. It gets new instances of the strategies, and the last trial's witnesses. Trials descend
from the best cover and climb from the bound by turns, with growing budgets. The improvers are not
part of a trial, and keep running.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowDistance, decisive
from kcenter_core._engine.improving.scheduler cimport Scheduler
from kcenter_core._engine.knowledge.best_cover cimport BestCover
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.solves.solver cimport Solver, by_witness
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row

import contextlib

from kcenter_core._errors import InfeasibleError, InputError, Uncoverable
from kcenter_core._runtime.limits import Stopped
from kcenter_core._tables.sizes import MOST_FEATURES_FOR_A_TREE

cdef double FIRST_BUDGET = 3e7
cdef double DESCENT_PER_CLIMB = 4


@cython.final
cdef class CoverSolver(Solver):
    """Its `value` and `lower_bound` are numbers of centres, with the fixed ones."""

    cdef BestCover best_cover
    cdef object instantiate, within
    cdef double ends_at  # when the current trial ends, by the scheduler's clock

    def __init__(self, Index index, Limits limits, instantiate, within, double gap, seed):
        """`within` gives the radius in the engine's unit, from the index's exponent."""
        Solver.__init__(self, index, limits, instantiate(), index.n_candidates, None, seed)
        self.instantiate, self.within = instantiate, within
        self.best_cover = self.state.best_cover = BestCover(self.statistics, index.fixed, gap)

    @property
    def has_incumbent(self):
        return self.best_cover.has_cover

    @property
    def radius(self):
        if not self.best_cover.has_cover:
            return INFINITY
        return decisive(self.state.index, self.best_cover.found).distance

    @property
    def value(self):
        return self.best_cover.fixed.size() + self.best_cover.centers.size()

    @property
    def lower_bound(self):
        return min(self.best_cover.fixed.size() + self.best_cover.least, max(self.value, 1))

    @property
    def witnesses(self):
        return sorted(set(self.best_cover.witnesses)) if self.best_cover.has_witnesses else None

    @property
    def witness_weights(self):
        return by_witness(self.best_cover.witnesses, self.best_cover.dual_weights)

    @property
    def outliers(self):
        return [self.best_cover.found[rank].row for rank in range(self.state.outliers)]

    @property
    def farthest(self):
        return decisive(self.state.index, self.best_cover.found).row

    def distinct_centers(self):
        return <list>self.best_cover.fixed + sorted(self.best_cover.centers)

    cdef int prepare(self, centers, double lower_bound, witnesses, duals) except -1:
        cdef State state = self.state
        self.best_cover.within = min(self.within(state.index.exponent), state.largest_cost)
        state.suffices = self.best_cover.within
        if state.has_sides:
            self.best_cover.least = max(self.best_cover.least, state.index.conditions.reserved)
        if centers is None:
            return self.cover_greedily()
        state.evaluate(centers)
        self.best_cover.offer(state.centers, state.found)
        cdef vector[Row] rows = witnesses or ()
        cdef vector[int64_t] dual = duals or ()
        return self.best_cover.prove(int(lower_bound) - state.index.fixed.size(), rows, dual)

    cdef int cover_greedily(self) except -1:
        """Run farthest-first. Its samples that are too far apart to share a centre give a bound."""
        cdef State state = self.state
        cdef vector[Row] samples
        cdef Row start = state.random_below(state.n_samples)
        cdef size_t n_apart = 0
        if not state.index.fixed.empty():
            state.evaluate(samples)
            if state.radius > state.suffices and not state.has_sides:
                self.best_cover.prove(1, state.far_rows(), vector[int64_t]())
            state.has_incumbent, state.index.max_radius = False, INFINITY
        # A limit may end the traversal only if the index can make a cover of what it leaves.
        state.limits.is_lifted = state.has_sides or not state.index.can_complete
        state.limits.has_grace = state.limits.has_no_result = True
        with contextlib.suppress(Stopped), nogil:
            state.traverse(start, samples)
        state.limits.has_grace, state.limits.is_lifted = False, True
        state.limits.check()
        if state.radius > state.suffices and (state.n_guessed or not state.has_incumbent):
            self.complete_cover()
        state.limits.has_no_result = False
        if state.radius > state.suffices:
            if state.has_sides and state.index.conditions.has_quotas:
                return 0
            raise Uncoverable(sorted(state.far_rows()))
        self.best_cover.offer(state.centers, state.found)
        while n_apart < state.greedy.steps.size() and state.samples_are_candidates:
            if state.metric.least_radius(state.greedy.steps[n_apart]) <= state.suffices:
                break
            n_apart += 1
        samples.resize(n_apart)
        return self.best_cover.prove(n_apart, samples, vector[int64_t]())

    cdef int complete_cover(self) except -1:
        cdef State state = self.state
        cdef Index index = state.index
        cdef vector[Row] centers = state.centers
        cdef vector[RowDistance] found
        cdef Py_ssize_t n_chosen = centers.size()
        cdef bint is_wide = state.metric.n_features > MOST_FEATURES_FOR_A_TREE
        if is_wide and state.greedy.ball_tree is not None:
            index = state.greedy.ball_tree
        with nogil:
            index.complete(state.suffices, centers)
            index.farthest(centers, INFINITY, found)
        state.improve(centers, found)
        state.n_guessed = max(<Py_ssize_t>centers.size() - n_chosen, 1)
        return 0

    cdef int search(self) except -1:
        cdef BestCover best_cover = self.best_cover
        cdef double budget = FIRST_BUDGET, turn_ends_at
        cdef bint is_climbing = True
        cdef Py_ssize_t most
        if not best_cover.has_cover:
            self.find_any_cover()
        if best_cover.is_closed():
            return 0
        self.state.k = best_cover.centers.size() - 1
        self.scheduler = Scheduler(self.state)
        turn_ends_at = self.scheduler.clock() + budget
        while not best_cover.is_closed():
            self.state.limits.check()
            if self.reduction >= 0 and not self.scheduler.lets_rounds_run():
                self.scheduler.take_turn()
                continue
            if self.scheduler.clock() >= turn_ends_at:
                is_climbing = not is_climbing
                budget *= 2 / DESCENT_PER_CLIMB if is_climbing else DESCENT_PER_CLIMB
                turn_ends_at = self.scheduler.clock() + budget
            most = best_cover.centers.size() - 1
            self.ends_at = turn_ends_at if self.reduction >= 0 else INFINITY
            self.run_trial(best_cover.least if is_climbing else most)
        return 0

    cdef int find_any_cover(self) except -1:
        """Double K until a trial finds a cover, which greedy may miss by spending a quota badly."""
        cdef Py_ssize_t most = sum(<list>self.state.index.conditions.most)
        cdef Py_ssize_t k = self.state.centers.size()
        self.scheduler = None
        while not self.best_cover.has_cover:
            if self.best_cover.least > most:
                raise InfeasibleError(
                    "there is no solution: no centres that keep to the quotas have every sample "
                    "within the radius; raise the radius or a quota's most"
                )
            k = min(max(2 * k, self.best_cover.least, 1), most)
            self.run_trial(k)
        return 0

    cdef int run_trial(self, Py_ssize_t k) except -1:
        cdef State state = self.state
        self.begin_trial(k)
        with nogil:
            self.find_incumbent()
            self.search_at_k()
        if state.radius <= self.best_cover.within:
            return self.best_cover.offer(state.centers, state.found)
        if state.lower_bound > self.best_cover.within:
            return self.best_cover.prove(k + 1, state.witnesses, vector[int64_t]())
        if state.tree_bound > self.best_cover.within:
            return self.best_cover.prove(k + 1, vector[Row](), vector[int64_t]())
        return 0

    cdef int begin_trial(self, Py_ssize_t k) except -1:
        cdef State state = self.state
        state.k, state.has_incumbent, state.tree_bound = k, False, 0
        state.radius = state.index.max_radius = INFINITY
        state.lower_bound = state.cutoff = self.best_cover.within
        state.witnesses = self.subproblem.samples
        if state.witnesses.empty():
            state.witnesses = self.best_cover.witnesses
        self.statistics.replace_strategies(self.instantiate())
        return self.renew_tree()

    cdef bint goes_on(self) noexcept nogil:
        cdef Py_ssize_t least = self.best_cover.least, most = self.best_cover.centers.size() - 1
        if not self.best_cover.has_cover:
            return Solver.goes_on(self)
        cdef bint is_open = least <= self.state.k <= most
        if not (is_open and Solver.goes_on(self)) or self.best_cover.is_closed():
            return False
        return least == most or self.scheduler.clock() < self.ends_at

    cdef list conclude(self):
        if not self.best_cover.has_cover:
            raise InputError("the solve was stopped before it found a cover that keeps the quotas")
        cdef State state = self.state
        state.k, state.radius = self.best_cover.centers.size(), self.best_cover.within
        state.centers, state.found = self.best_cover.centers, self.best_cover.found
        if self.polish(None, state.outliers):
            self.best_cover.centers, self.best_cover.found = state.centers, state.found
        self.n_enough = 0  # the bound says how few may do
        return self.distinct_centers()

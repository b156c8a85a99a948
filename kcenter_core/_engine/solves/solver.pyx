"""The driver of every solve. A subclass is an objective, and adds what `solver.pyi` lists."""

from libc.math cimport INFINITY, nextafter

from kcenter_core._data.index cimport Index, RowDistance
from kcenter_core._engine.knowledge.statistics cimport Tally
from kcenter_core._engine.search.editor cimport NodeEditor
from kcenter_core._engine.search.watch cimport Watch
from kcenter_core._runtime.limits cimport INTERRUPTED, RUNNING, Limits
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Heuristic, Polisher, Reduction

import contextlib
import math

from kcenter_core._runtime.limits import Stopped

cdef double LONGER_TRY = 4  # a selection of candidates that ran out of work gets this much more
# Polishing gets a share of the search's work, in which an operation of the index counts for less.
cdef double SHARE_OF_POLISHING = 0.08, VECTOR_GAIN = 8, MOST_POLISHING = 3e8
# It gets more where a quick search leaves much to gain: see `budget_of_polishing`.
cdef double POLISHING_OF_SITES = 3e7, POLISHING_OF_A_CENTER = 2e6, FEW_CENTERS = 10
cdef double LEAST_POLISHING = 1e6, TINY_TABLE = 1000


cdef class Solver:
    """Radii here are in the engine's unit, on the data as the index has scaled it."""

    def __init__(self, Index index, Limits limits, list strategies, k, closing_bound, seed):
        self.statistics = Statistics(strategies, limits)
        self.state = State(index, self.statistics, k, closing_bound, seed)
        self.state.may_sort, self.reduction = True, -1
        self.renew_tree()
        for slot, strategy in enumerate(strategies):
            if isinstance(strategy, Reduction):
                self.reduction = slot
            elif isinstance(strategy, Polisher):
                self.polishers.push_back(slot)

    @property
    def n_guessed(self):
        """The centres that greedy did not choose, because a limit cut it short."""
        return self.state.n_guessed

    @property
    def n_placed(self):
        return self.state.greedy.centers.size()

    @property
    def greedy_steps(self):
        """The centres of the last plain traversal, and the radius after each."""
        cdef list steps = self.state.greedy.steps
        radii = [*steps[1:self.n_placed], self.state.greedy.farthest.distance]
        return self.state.greedy.centers, radii

    @property
    def work(self):
        return self.state.work + self.state.limits.work + self.statistics.improver_work

    def keep_steps(self):
        self.state.keeps_steps = True

    def distrust(self, slots, make_checkers):
        self.make_checkers = make_checkers
        for slot in slots:
            self.statistics.is_outside[slot] = True

    def watch(self, rows, root=0):
        self.watched = rows, root
        self.state.may_sort = bool(root)  # for one who debugs, a position is then a row
        self.renew_tree()

    def run(self, centers=None, lower_bound=0.0, witnesses=None, duals=None):
        """Solve until the gap is closed or a limit is reached. A checkpoint has the arguments."""
        self.state.open()
        # Not `with indispensable()`: its Python code would raise a Ctrl-C outside the `try`.
        self.state.limits.is_lifted = True
        self.prepare(centers, lower_bound, witnesses, duals)
        self.state.limits.is_lifted = False
        if self.make_checkers is not None:
            self.state.confirm = lambda bound, slots: self.checker_of(slots).confirm_bound(bound)
        try:
            self.search_until_stopped()
            with contextlib.suppress(Stopped, KeyboardInterrupt):
                self.tree.report_bound(True)
        finally:
            self.state.confirm = None  # a cycle would keep the solver's memory alive
        self.state.limits.is_lifted = True
        self.centers = self.conclude()

    cdef int search_until_stopped(self) except -1:
        try:
            self.search()
        except (Stopped, KeyboardInterrupt) as stop:
            if isinstance(stop, KeyboardInterrupt):  # raised in Python code of the index
                self.state.limits.stop = INTERRUPTED
            if self.statistics.running >= 0:
                self.statistics.end()
        finally:
            if self.scheduler is not None:
                self.scheduler.dismiss()
        return 0

    cdef int polish(self, object beyond, int64_t spare) except -1:
        cdef State state = self.state
        cdef bint has_room = state.k and 0 < state.radius < INFINITY
        if self.polishers.empty() or state.n_guessed or not has_room:
            return False
        cdef bint is_stopped_at_once = state.limits.stop != RUNNING and not state.limits.counted
        cdef bint may_search = not (self.is_first_answer or is_stopped_at_once)
        cdef bint has_spare = len(set(<list>state.centers)) < state.k
        cdef double budget = budget_of_polishing(self, has_spare)
        if not (has_spare or may_search and budget >= LEAST_POLISHING):
            return False
        from kcenter_core._engine.solves.polishing import Polishing  # a quick solve never needs it

        polishing, radius = Polishing(state, beyond, spare), state.radius
        polishing.run(self.polishers, budget, may_search)
        if polishing.n_enough < polishing.k and state.radius == radius:
            self.n_enough = polishing.n_enough
        return polishing.has_changed

    cdef int renew_tree(self) except -1:
        self.subproblem = Subproblem()
        self.tree = BranchAndBound(NodeEditor(self.state, self.subproblem))
        if self.watched is not None:
            self.tree.watch = Watch(self.tree.search, *self.watched)
        return 0

    cdef object checker_of(self, list suspects):
        from kcenter_core._engine.solves.checker import BoundChecker  # most solves never need it

        return BoundChecker(self, suspects)

    cdef int prepare(self, centers, double lower_bound, witnesses, duals) except -1:
        raise NotImplementedError

    cdef int search(self) except -1:
        raise NotImplementedError

    cdef list conclude(self):
        return self.distinct_centers()

    cdef bint goes_on(self) noexcept nogil:
        return self.state.best_bound() <= self.state.cutoff

    cdef int find_incumbent(self) except -1 nogil:
        cdef Py_ssize_t slot
        cdef Row n_centers = self.state.index.fixed.size() + self.state.k
        if n_centers == self.state.n_samples and self.state.samples_are_candidates:
            if not (self.state.outliers or self.state.has_sides):
                return self.state.improve(vector[Row](), vector[RowDistance](1, RowDistance(0, 0)))
        if self.state.k == 0:
            self.state.evaluate_first_rows()
            return self.state.prove(self.state.radius, self.state.far_rows())
        for slot in self.tree.heuristics:
            (<Heuristic>self.statistics.begin(slot)).begin(self.state)
            self.statistics.end()
        return 0 if self.state.has_incumbent else self.state.evaluate_first_rows()

    cdef int search_at_k(self) except -1 nogil:
        while self.goes_on():
            if self.reduction < 0:
                self.tree.run(whole=True)
                self.tree.report_bound(True)
                continue
            self.state.check_limits()
            if self.scheduler is None or self.scheduler.lets_rounds_run():
                run_round(self)
            else:
                self.scheduler.take_turn()
        return 0

    cdef int answer(self) except -1 nogil:
        """A provisional selection may lack candidates, so only a cover of it counts.

        It is provisional if it saw only the rows in memory, or gave up to let the improvers run.
        Without a cover, the candidates are selected again, with more work allowed.
        """
        cdef int64_t budget = self.subproblem.budget
        if self.state.builder.is_provisional:
            self.subproblem.budget = self.state.builder.cost_of_pass // 3
        self.subproblem.outcome = UNDECIDED
        self.subproblem.centers.clear()
        self.subproblem.missed.clear()
        self.subproblem.outcome = self.tree.run(whole=False)
        self.subproblem.budget = budget
        if self.subproblem.outcome == COVERED or not self.state.builder.is_provisional:
            return 0
        cdef double allowance = LONGER_TRY * self.state.builder.allowance
        if self.state.builder.has_given_up:
            while self.goes_on() and self.scheduler.is_short_of(allowance):
                self.scheduler.take_turn()
            if not self.goes_on():
                return 0
            self.state.builder.allowance = max(allowance, self.scheduler.allowance())
        self.subproblem.exhaustive = True
        self.state.select_candidates(self.subproblem)
        return self.answer()


cdef double budget_of_polishing(Solver own, bint has_spare) except -1:
    """With sites of their own, one remote sample can set the radius and leave all centres free.
    Elsewhere a few centres set it, so the gain grows with K."""
    cdef State state = own.state
    cdef double work = state.work + own.statistics.improver_work + state.limits.work / VECTOR_GAIN
    cdef double least = min(POLISHING_OF_A_CENTER * (state.k - FEW_CENTERS), POLISHING_OF_SITES)
    demand = state.index.statement.demand
    if has_spare or demand and demand.is_given:
        return MOST_POLISHING
    if not state.samples_are_candidates or <double>state.n_samples * state.n_samples < TINY_TABLE:
        least = POLISHING_OF_SITES
    return min(max(SHARE_OF_POLISHING * work, least), MOST_POLISHING)


cdef int run_round(Solver own) except -1 nogil:
    """Let the reduction ask a question, answer it, and take from the answer what it proves."""
    own.state.builder.is_provisional = False
    own.state.builder.allowance = INFINITY if own.scheduler is None else own.scheduler.allowance()
    (<Reduction>own.statistics.begin(own.reduction)).propose(own.state, own.subproblem)
    cdef Tally* tally = own.statistics.end()
    tally.reductions += 1
    own.answer()
    if own.subproblem.outcome == COVERED:
        own.state.check_cover(own.subproblem)
    elif own.subproblem.outcome == REFUTED and own.subproblem.exhaustive:
        if own.state.confirm is not None:
            confirm_round(own)
        tally.cut_offs += 1
        if own.state.keeps_steps and own.subproblem.radius >= own.state.lower_bound:
            keep_refutation(own)
        own.state.prove(nextafter(own.subproblem.radius, INFINITY), own.subproblem.samples)
    return 0


cdef int confirm_round(Solver own) except -1 with gil:
    cdef list suspects = own.tree.suspects()
    if own.statistics.is_outside[own.reduction]:
        suspects = suspects + [own.reduction] * (not own.state.builder.has_selected(own.subproblem))
    if suspects:
        own.checker_of(suspects).confirm_subproblem()
    return 0


cdef int keep_refutation(Solver solver) except -1 with gil:
    kept = solver.tree.question and solver.tree.question.refutation()
    solver.refutation = kept and (solver.subproblem.samples, *kept)
    return 0


cdef object by_witness(const vector[Row]& witnesses, const vector[int64_t]& dual_weights):
    if dual_weights.empty():
        return None
    cdef list rows = witnesses, amounts = dual_weights
    weights = dict.fromkeys(sorted(rows), 0)
    for row, weight in zip(rows, amounts):
        weights[row] += weight
    return list(weights.values())


cdef object scattered(count):
    step = int(count * 0.618)
    while math.gcd(step, count) != 1:
        step += 1
    return (position * step % count for position in range(count))

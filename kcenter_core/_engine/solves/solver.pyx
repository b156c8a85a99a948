"""One solve: the first heuristics, and then one search or the rounds of a reduction."""

from libc.math cimport INFINITY, nextafter

from kcenter_core._data.index cimport Index, Sighting
from kcenter_core._engine.knowledge.statistics cimport Tally
from kcenter_core._engine.search.editor cimport NodeEditor
from kcenter_core._engine.solves.filling cimport filled_centers
from kcenter_core._runtime.limits cimport INTERRUPTED, Limits
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Heuristic, Reduction

from kcenter_core._runtime.limits import Stopped

cdef double LONGER_TRY = 4  # of a selection of candidates that has run out of its allowance


cdef class Solver:
    """Radii here are in the engine's unit, on the data as the index has scaled it."""

    def __init__(
        self, Index index, Limits limits, list strategies, k, closing_bound, seed, watched
    ):
        """`watched` is None, or the rows to watch and the names of the strategies."""
        self.statistics = Statistics(strategies, limits)
        self.state = State(index, self.statistics, k, closing_bound, seed)
        self.subproblem = Subproblem()
        search = NodeEditor(self.state, self.subproblem)
        self.watch = None if watched is None else Watch(search, *watched)
        self.state.may_sort = watched is None  # a watch takes positions for rows
        self.tree = BranchAndBound(search, self.watch)
        self.reduction = -1
        for slot, strategy in enumerate(strategies):
            if isinstance(strategy, Reduction):
                self.reduction = slot

    @property
    def has_incumbent(self):
        return self.state.has_incumbent

    @property
    def radius(self):
        return self.state.radius

    @property
    def lower_bound(self):
        return self.state.best_bound()

    @property
    def witnesses(self):
        """The samples that alone force `lower_bound`, if it rests on such."""
        if self.state.searched_bound > self.state.lower_bound < self.state.radius:
            return None
        return sorted(set(self.state.witnesses))

    @property
    def witness_weights(self):
        """Those of a packing that proves `lower_bound`, if one does."""
        weights = by_witness(self.state.witnesses, self.state.packing)
        return None if weights is None or self.witnesses is None else weights

    @property
    def outliers(self):
        return self.state.left_out

    @property
    def n_guessed(self):
        """The centres that are only guesses, because a limit cut the first traversal short."""
        return self.state.n_guessed

    def keep_steps(self):
        self.state.keeps_steps = True

    def distinct_centers(self):
        """During the search; None if filling them up to K would change the radius."""
        return filled_centers(self.state, False)

    def run(self, centers=None, lower_bound=0.0, witnesses=None, weights=None):
        """Solve until the gap is closed or a limit is reached, going on from what is known."""
        self.state.open()
        self.prepare(centers, lower_bound, witnesses, weights)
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
        self.state.limits.is_lifted = True
        self.conclude()

    cdef int prepare(self, centers, double lower_bound, witnesses, weights) except -1:
        if self.watch is not None:
            with self.state.limits.indispensable():
                self.watch.measure()
        if centers is None:
            return 0
        if witnesses is None:
            self.state.raise_searched_bound(lower_bound)
        else:
            self.state.prove(lower_bound, witnesses)
            if weights and lower_bound > 0:
                self.state.packing = weights
        with self.state.limits.indispensable():  # no limit may cost what is already known
            return self.state.evaluate(centers, INFINITY)

    cdef int search(self) except -1:
        with nogil:
            self.find_incumbent()
            if self.reduction < 0:
                return self.search_whole()
        self.scheduler = Scheduler(self.state)
        with nogil:
            return self.search_in_rounds()

    cdef int conclude(self) except -1:
        if not self.state.has_incumbent:
            self.evaluate_first_rows()
        self.tree.report_bound()
        self.centers = filled_centers(self.state, True)
        return 0

    cdef bint goes_on(self) noexcept nogil:
        return self.state.best_bound() <= self.state.cutoff

    cdef int find_incumbent(self) except -1 nogil:
        cdef Py_ssize_t slot
        cdef Row n_centers = self.state.index.fixed.size() + self.state.k
        if n_centers == self.state.n_samples and self.state.samples_are_candidates:
            if not (self.state.outliers or self.state.has_sides):
                return self.state.improve(vector[Row](), vector[Sighting](1, Sighting(0, 0)))
        if self.state.k == 0:
            self.evaluate_first_rows()
            return self.state.prove(self.state.radius, self.state.far_rows())
        for slot in self.tree.heuristics:
            (<Heuristic>self.statistics.begin(slot)).begin(self.state)
            self.statistics.end()
            if self.watch is not None:
                self.watch.check_bound(slot)
        return 0 if self.state.has_incumbent else self.evaluate_first_rows()

    cdef int evaluate_first_rows(self) except -1 nogil:
        """The cheapest incumbent: the fixed centres, or else the first candidate."""
        self.statistics.finder = -1
        return self.state.evaluate(vector[Row](self.state.index.fixed.empty(), 0), INFINITY)

    cdef int search_whole(self) except -1 nogil:
        while self.goes_on():
            self.tree.run(True)
            self.tree.report_bound()
        return 0

    cdef int search_in_rounds(self) except -1 nogil:
        cdef Tally* tally
        while self.goes_on():
            self.state.check_limits()
            if self.scheduler is not None and not self.scheduler.lets_rounds_run():
                self.scheduler.take_turn()
                continue
            self.state.is_provisional = False
            self.state.allowance = INFINITY
            if self.scheduler is not None:
                self.state.allowance = self.scheduler.allowance()
            (<Reduction>self.statistics.begin(self.reduction)).propose(self.state, self.subproblem)
            tally = self.statistics.end()
            tally.reductions += 1
            self.answer()
            if self.subproblem.outcome == COVERED:
                self.state.check_cover(self.subproblem)
            elif self.subproblem.outcome == REFUTED and self.subproblem.exhaustive:
                tally.cut_offs += 1
                if self.state.keeps_steps and self.subproblem.radius >= self.state.lower_bound:
                    keep_refutation(self)
                self.state.prove(
                    nextafter(self.subproblem.radius, INFINITY), self.subproblem.samples
                )
            if self.watch is not None:
                self.watch.check_bound(self.reduction)
        return 0

    cdef int answer(self) except -1 nogil:
        """The rows at hand often hold a cover. Only if they do not are all the others read."""
        cdef int64_t budget = self.subproblem.budget
        if self.state.is_provisional:
            self.subproblem.budget = self.state.cost_of_pass // 3
        self.subproblem.outcome = UNDECIDED
        self.subproblem.centers.clear()
        self.subproblem.missed.clear()
        self.subproblem.outcome = self.tree.run(False)
        self.subproblem.budget = budget
        if self.subproblem.outcome == COVERED or not self.state.is_provisional:
            return 0
        if self.state.has_given_up:
            self.state.allowance *= LONGER_TRY
            while self.goes_on() and self.scheduler.is_short_of(self.state.allowance):
                self.scheduler.take_turn()
            if not self.goes_on():
                return 0
            self.state.allowance = max(self.state.allowance, self.scheduler.allowance())
        self.subproblem.exhaustive = True
        self.state.select_candidates(self.subproblem)
        return self.answer()


cdef int keep_refutation(Solver solver) except -1 with gil:
    kept = solver.tree.question and solver.tree.question.refutation()
    solver.refutation = kept and (solver.subproblem.samples, *kept)
    return 0


cdef object by_witness(const vector[Row]& witnesses, const vector[int64_t]& packing):
    if packing.empty():
        return None
    cdef list rows = witnesses, amounts = packing
    weights = dict.fromkeys(sorted(rows), 0)
    for row, weight in zip(rows, amounts):
        weights[row] += weight
    return list(weights.values())

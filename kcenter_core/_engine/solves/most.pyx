"""The most demand within a radius: a greedy choice, and then questions to the provers.

Demand that stays uncovered is outliers that have sizes. So each question is a cover problem on the
same table: can K candidates leave at most so much? They alternate between just less than the best
choice leaves, and a climb from the bound.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index
from kcenter_core._engine.proving.question cimport ProverQuestion
from kcenter_core._engine.search.tree cimport PROVER_WORK_OF_A_NODE
from kcenter_core._engine.solves.solver cimport Solver
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport members, words_for
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Outcome, Prover, Row, Subproblem

from kcenter_core._errors import ConfigError, InputError, StrategyError

cdef int64_t FIRST_BUDGET = 3_000_000, WORK_OF_A_PAIR = 100, DESCENT_PER_CLIMB = 8
cdef double GROWTH = 1.3  # of the budget, when neither question is decided
cdef int64_t BYTES_OF_A_PAIR = 64, BITS_OF_A_CELL = 6  # in all copies of the lists, and the table


@cython.final
cdef class MostSolver(Solver):
    """Its `radius` and `lower_bound` are uncovered demand, in whole units."""

    cdef ProverQuestion question
    cdef object within, demand
    cdef double gap
    cdef int64_t total, uncovered, least, n_pairs
    cdef vector[Row] chosen

    def __init__(
        self, Index index, Limits limits, list strategies, k, within, demand, double gap, seed
    ):
        """`within` gives the radius in the engine's unit, from the index's exponent."""
        Solver.__init__(self, index, limits, strategies, k, None, seed, None)
        self.within, self.demand, self.gap = within, demand, gap
        self.total, self.uncovered = demand.sum(), -1
        self.question = ProverQuestion(self.statistics, index.threads)

    @property
    def has_incumbent(self):
        return self.uncovered >= 0

    @property
    def radius(self):
        return self.uncovered if self.uncovered >= 0 else self.total

    @property
    def lower_bound(self):
        return self.least

    @property
    def witnesses(self):
        return None

    def distinct_centers(self):
        return <list>self.state.index.fixed + sorted(self.chosen)

    cdef int prepare(self, centers, double lower_bound, witnesses, weights) except -1:
        self.least = <int64_t>lower_bound
        with self.state.limits.indispensable():
            self.make_table()
            self.choose_greedily()
            return 0 if centers is None else self.offer(centers)

    cdef int make_table(self) except -1:
        cdef ProverQuestion question = self.question
        cdef Py_ssize_t words, position
        cdef Row row
        self.subproblem.radius = min(
            self.within(self.state.index.exponent), self.state.largest_cost
        )
        for row in self.demand.nonzero()[0].tolist():
            if self.state.need_of(row, self.subproblem.radius):
                self.subproblem.samples.push_back(row)
        cdef vector[Row] samples = self.subproblem.samples
        self.require_room(BITS_OF_A_CELL / 8.0 * samples.size() * self.state.n_candidates)
        self.subproblem.exhaustive, words = True, words_for(samples.size())
        if not samples.empty():
            with nogil:
                self.state.index.select_candidates(self.subproblem)
        question.k, question.n_samples, question.sample_words = self.state.k, samples.size(), words
        question.n_candidates = self.subproblem.candidates.size()
        question.signatures, question.budget = self.subproblem.signatures.data(), -1
        question.sides.sizes = self.demand[<list>samples].tolist()
        question.sides.needs.assign(samples.size(), 1)
        self.state.index.conditions.describe(self.subproblem.candidates, &question.sides)
        for position in range(question.n_candidates):
            for _ in members(question.signatures + position * words, words):
                self.n_pairs += 1
        return self.require_room(BYTES_OF_A_PAIR * self.n_pairs)

    cdef int require_room(self, double n_bytes) except -1:
        if n_bytes > self.state.limits.memory_limit:
            raise InputError(
                f"the table of who covers whom needs {n_bytes / 2 ** 20:,.0f} MiB; raise the "
                "memory limit, give fewer candidates, or sum the demand of places that lie close"
            )
        return 0

    cdef int choose_greedily(self) except -1:
        cdef priority_queue[pair[int64_t, Py_ssize_t]] queue
        cdef vector[int64_t] left = self.question.sides.sizes
        cdef Py_ssize_t words = self.question.sample_words, position, sample
        cdef vector[Row] rows
        cdef Quotas quotas
        cdef int64_t gain
        quotas.set(self.question.sides.least, self.question.sides.most)
        for position in range(self.question.n_candidates):
            queue.push(pair[int64_t, Py_ssize_t](self.total, position))
        while not queue.empty() and queue.top().first:
            position, gain = queue.top().second, 0
            queue.pop()
            if not quotas.admits(self.question.sides.groups[position], self.state.k - rows.size()):
                continue
            for sample in members(self.question.signatures + position * words, words):
                gain += left[sample]
            if not queue.empty() and gain < queue.top().first:
                queue.push(pair[int64_t, Py_ssize_t](gain, position))
                continue
            rows.push_back(self.subproblem.candidates[position])
            quotas.take(self.question.sides.groups[position])
            for sample in members(self.question.signatures + position * words, words):
                left[sample] = 0
        return self.offer(rows)

    cdef int offer(self, vector[Row] rows) except -1:
        """Measure them, with their fillers, on the data; keep them if they leave less."""
        cdef Py_ssize_t words = self.question.sample_words, at, sample
        cdef vector[int64_t] left = self.question.sides.sizes
        cdef int64_t uncovered = 0, size
        self.state.index.conditions.fill(rows, self.state.k, self.state.k)
        cdef Subproblem own = Subproblem()
        own.samples, own.candidates = self.subproblem.samples, rows
        own.radius = self.subproblem.radius
        if not (own.samples.empty() or rows.empty()):
            with self.state.limits.indispensable():
                self.state.index.select_candidates(own)
        for at in range(<Py_ssize_t>own.signatures.size() // max(words, 1)):
            for sample in members(own.signatures.data() + at * words, words):
                left[sample] = 0
        for size in left:
            uncovered += size
        if self.uncovered < 0 or uncovered < self.uncovered:
            self.uncovered, self.chosen = uncovered, rows
        if not self.question.n_candidates or not self.state.k:
            self.least = self.uncovered
        return self.statistics.note(self.uncovered, self.least)

    cdef bint goes_on(self) noexcept nogil:
        return self.uncovered - self.least > self.gap * (self.total - self.uncovered)

    cdef int search(self) except -1:
        cdef double budget = FIRST_BUDGET + WORK_OF_A_PAIR * self.n_pairs
        cdef int64_t climb = self.total, climbed = 0  # a step, and the work of all
        while self.goes_on():
            climb = min(climb, (self.uncovered - self.least) // 2)
            is_owed = DESCENT_PER_CLIMB * climbed <= self.question.work
            if is_owed and self.least + climb < self.uncovered - 1:
                climbed -= self.question.work
                if self.ask(self.least + climb, budget) == UNDECIDED:
                    climb //= 2
                climbed += self.question.work
            elif self.ask(self.uncovered - 1, DESCENT_PER_CLIMB * budget) == UNDECIDED:
                budget *= GROWTH
        return 0

    cdef Outcome ask(self, int64_t spare, double budget) except? Outcome.UNDECIDED:
        cdef ProverQuestion question = self.question
        cdef double ends_at = question.work + budget
        cdef Outcome outcome = UNDECIDED
        cdef int64_t before
        question.number += 1
        question.spare = question.outliers = spare
        question.promise = 1 if spare == self.uncovered - 1 else 0
        question.work_left = INFINITY
        while outcome == UNDECIDED and question.work < ends_at:
            before, question.budget = question.work, <int64_t>(ends_at - question.work) + 1
            for slot in self.tree.provers:
                if outcome == UNDECIDED:
                    outcome = self.consult(slot)
            if outcome == UNDECIDED and question.work == before:
                raise ConfigError("max_cover needs provers and splits that decide every question")
            for _ in range((question.work - before) // PROVER_WORK_OF_A_NODE + 1):
                self.state.limits.count_node()
        return outcome

    cdef Outcome consult(self, Py_ssize_t slot) except? Outcome.UNDECIDED:
        cdef Prover prover = <Prover>self.statistics.begin(slot)
        cdef Outcome outcome
        with nogil:
            outcome = self.question.ask(prover)
        self.statistics.end().cut_offs += outcome == REFUTED
        if outcome == REFUTED:
            self.least = self.question.spare + 1
            self.statistics.note(self.uncovered, self.least)
        elif outcome == COVERED:
            self.statistics.finder = slot
            self.offer([self.subproblem.candidates[at] for at in self.question.centers])
            if self.uncovered > self.question.spare:
                raise StrategyError("the prover's cover leaves too much demand uncovered")
        return outcome

    cdef int conclude(self) except -1:
        self.centers = self.distinct_centers()
        return 0

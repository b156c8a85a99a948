"""The objective of `max_cover`: the least demand that stays uncovered.

Greedy gives a first choice of centres, and then come questions to the provers. Uncovered samples
count as outliers, each with its demand as its size. So every question is a cover problem on the
same table: can K candidates leave at most so much demand? Questions alternate between just less
than the best choice leaves, and a climb from the lower bound. Samples that the same candidates
cover are merged into one row.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, Pool
from kcenter_core._engine.proving.question cimport ProverQuestion
from kcenter_core._engine.solves.solver cimport Solver, scattered
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word, add, members, words_for
from kcenter_core.quotas cimport Quotas
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Outcome, Positions, Prover, Row

from itertools import islice

from kcenter_core._errors import ConfigError, InputError, StrategyError

cdef int64_t FIRST_BUDGET = 3_000_000, WORK_OF_A_PAIR = 100, DESCENT_PER_CLIMB = 8
cdef int64_t LEAST_CLIMB = 16  # a climb aims above the bound by at least the gap over this
cdef double USUAL_GAP = 0.15   # the most that greedy usually lies above the relaxation
cdef double WIDE_GAP = 0.05    # with a wider gap, a climb goes on while it succeeds
cdef double CLIMB_PER_BUDGET = 3
cdef double GROWTH = 1.3  # of the budget, when neither question is decided
cdef int64_t BYTES_OF_A_PAIR = 64, BITS_OF_A_CELL = 6  # memory, over all copies of lists and table
cdef size_t PAIRS_AT_ONCE = 1 << 20


@cython.final
cdef class MostSolver(Solver):
    """Its `value` and `lower_bound` are uncovered demand, in whole units."""

    witnesses = witness_weights = farthest = None  # its bound rests on all samples

    cdef ProverQuestion question
    cdef object within, demand, beyond
    cdef double gap
    cdef int64_t total, uncovered, least, n_pairs
    cdef vector[Row] chosen, needy  # the samples that have demand, and no fixed centre
    cdef vector[int64_t] sizes      # of those

    def __init__(
        self, Index index, Limits limits, strategies, k, within, demand, beyond, double gap, seed
    ):
        """`within` gives the radius in the engine's unit, from the index's exponent. `beyond` gives
        the samples that some centres leave uncovered."""
        Solver.__init__(self, index, limits, strategies, k, None, seed)
        self.within, self.demand, self.beyond, self.gap = within, demand, beyond, gap
        self.total, self.uncovered = demand.sum(), -1
        self.question = ProverQuestion(self.statistics, index.threads)

    @property
    def has_incumbent(self):
        return self.uncovered >= 0

    @property
    def value(self):
        return self.uncovered if self.uncovered >= 0 else self.total

    @property
    def lower_bound(self):
        return self.least

    def distinct_centers(self):
        return <list>self.state.index.fixed + sorted(self.chosen)

    cdef int prepare(self, centers, double lower_bound, witnesses, duals) except -1:
        self.least = <int64_t>lower_bound
        return 0 if centers is None else self.offer(centers)

    cdef list conclude(self):
        if not self.has_incumbent:
            self.offer(list(islice(scattered(self.state.n_candidates), self.state.k)))
            self.state.n_guessed = self.state.k
        self.state.centers, self.state.radius = self.chosen, self.subproblem.radius
        if self.polish(self.beyond, self.uncovered):
            before, self.uncovered = self.uncovered, -1
            self.offer(self.state.centers)
            self.n_enough *= self.uncovered == before
        return self.distinct_centers()

    cdef int make_table(self) except -1:
        cdef ProverQuestion question = self.question
        cdef Row row
        self.subproblem.radius = min(
            self.within(self.state.index.exponent), self.state.largest_cost
        )
        for row in self.demand.nonzero()[0].tolist():
            if self.state.builder.need_of(row, self.subproblem.radius):
                self.needy.push_back(row)
        self.sizes = self.demand[<list>self.needy].tolist()
        self.subproblem.samples, self.subproblem.exhaustive = self.needy, True
        cdef double n_bytes = BITS_OF_A_CELL / 8.0 * self.needy.size() * self.state.n_candidates
        if n_bytes > self.state.limits.memory_limit:
            self.make_lists(n_bytes)
        elif not self.needy.empty():
            with nogil:
                self.state.index.select_candidates(self.subproblem)
                self.merge_rows()
            question.signatures = self.subproblem.signatures.data()
        question.k, question.n_samples = self.state.k, self.subproblem.samples.size()
        question.n_candidates = self.subproblem.candidates.size()
        question.sample_words = words_for(question.n_samples)
        question.radius, question.sample_rows = self.subproblem.radius, self.subproblem.samples
        question.candidate_rows = self.subproblem.candidates
        question.sides.needs.assign(question.n_samples, 1)
        self.state.index.conditions.describe(self.subproblem.candidates, &question.sides)
        self.n_pairs = question.count_pairs()
        return self.require_room(BYTES_OF_A_PAIR * self.n_pairs)

    cdef int make_lists(self, double bytes_of_bits) except -1:
        """List the balls. That suits small ones; with large ones, dominance on bits pays."""
        cdef Limits limits = self.state.limits
        cdef Index index = self.state.index.copy_for_thread(limits, self.question.threads)
        cdef size_t n_needy = self.needy.size(), size = 8, start = 0, end, sample
        cdef double n_bytes = 0, before
        cdef vector[Positions] balls
        cdef vector[Row] samples
        if index is None:
            return self.require_room(bytes_of_bits)
        self.subproblem.candidates = range(self.state.n_candidates)
        self.question.sets.resize(self.state.n_candidates)
        cdef Pool pool = index.pool(self.subproblem.candidates, 0)
        while start < n_needy:
            end, before = min(start + size, n_needy), n_bytes
            samples.assign(self.needy.begin() + start, self.needy.begin() + end)
            balls.assign(samples.size(), Positions())
            with nogil:
                index.list_balls(samples, pool, self.subproblem.radius, balls.data())
            for sample in range(start, end):
                n_bytes += BYTES_OF_A_PAIR * balls[sample - start].size()
                for candidate in balls[sample - start]:
                    self.question.sets[candidate].push_back(sample)
            if n_bytes > limits.memory_limit:
                self.require_room(n_bytes * n_needy / end)
            start, size = end, size * (1 + (n_bytes - before < BYTES_OF_A_PAIR * PAIRS_AT_ONCE))
        self.question.sides.sizes = self.sizes
        return 0

    cdef int merge_rows(self) except -1 nogil:
        """Merge samples that the same candidates cover, by partition refinement."""
        cdef Py_ssize_t words = words_for(self.needy.size()), sample, kind, first_new
        cdef vector[Py_ssize_t] kinds = vector[Py_ssize_t](self.needy.size())
        cdef vector[Py_ssize_t] split_off = vector[Py_ssize_t](1), rows  # both by kind
        cdef vector[int64_t] sums
        cdef vector[Word] whole
        cdef size_t position, n_sets = self.subproblem.candidates.size()
        whole.swap(self.subproblem.signatures)
        for position in range(n_sets):
            self.state.limits.spend(64 * words)
            if split_off.size() > 2 * kinds.size():  # most numbers are out of use by then
                renumber(kinds, split_off)
            first_new = split_off.size()
            for sample in members(whole.data() + position * words, words):
                kind = kinds[sample]
                if split_off[kind] < first_new:
                    split_off[kind] = split_off.size()
                    split_off.push_back(0)
                kinds[sample] = split_off[kind]
        rows.assign(split_off.size(), -1)
        self.subproblem.samples.clear()
        for sample in range(<Py_ssize_t>kinds.size()):
            if rows[kinds[sample]] < 0:
                rows[kinds[sample]] = self.subproblem.samples.size()
                self.subproblem.samples.push_back(self.needy[sample])
                sums.push_back(0)
            sums[rows[kinds[sample]]] += self.sizes[sample]
        self.question.sides.sizes = sums
        cdef Py_ssize_t fewer = words_for(self.subproblem.samples.size())
        self.subproblem.signatures.resize(n_sets * fewer)
        for position in range(n_sets):
            for sample in members(whole.data() + position * words, words):
                add(&self.subproblem.signatures[position * fewer], rows[kinds[sample]])
        return 0

    cdef int require_room(self, double n_bytes) except -1:
        if n_bytes > self.state.limits.memory_limit:
            raise InputError(
                f"the table of who covers whom needs about {n_bytes / 2 ** 20:,.0f} MiB; raise "
                "the memory limit, give fewer candidates, or sum the demand of nearby places"
            )
        return 0

    cdef int choose_greedily(self) except -1:
        cdef priority_queue[pair[int64_t, Py_ssize_t]] queue
        cdef vector[int64_t] left = self.question.sides.sizes
        cdef Py_ssize_t position, sample
        cdef Positions samples
        cdef vector[Row] rows
        cdef Quotas quotas
        cdef bint is_unhindered = True  # no quota has kept greedy from a better candidate
        cdef int64_t gain, uncovered = sum(left), k = self.state.k
        quotas.set(self.question.sides.least, self.question.sides.most)
        for position in range(self.question.n_candidates):
            queue.push(pair[int64_t, Py_ssize_t](self.total, position))
        while not queue.empty() and queue.top().first:
            position, gain = queue.top().second, 0
            queue.pop()
            group = self.question.sides.groups[position]
            if not quotas.admits(group, k - rows.size()):
                is_unhindered &= self.question.sides.most[group] <= 0
                continue
            self.question.list_set(position, samples)
            self.state.limits.spend(self.question.sample_words if self.question.signatures else 50)
            for sample in samples:
                gain += left[sample]
            if not queue.empty() and gain < queue.top().first:
                queue.push(pair[int64_t, Py_ssize_t](gain, position))
                continue
            if is_unhindered and k * <double>gain < uncovered:  # no candidate would add more
                self.least = max(self.least, uncovered - k * gain)
            uncovered -= gain
            rows.push_back(self.subproblem.candidates[position])
            quotas.take(group)
            for sample in samples:
                left[sample] = 0
        return self.offer(rows)

    cdef int offer(self, vector[Row] rows) except -1:
        """Fill the centres up to K, measure them, and keep them if they leave less uncovered."""
        self.state.index.conditions.fill(rows, self.state.k, self.state.k)
        cdef int64_t uncovered = self.demand[self.beyond(<list>self.state.index.fixed + rows)].sum()
        if self.uncovered < 0 or uncovered < self.uncovered:
            self.uncovered, self.chosen = uncovered, rows
        return self.statistics.note(self.uncovered, self.least)

    cdef bint goes_on(self) noexcept nogil:
        return self.uncovered - self.least > self.gap * (self.total - self.uncovered)

    cdef int search(self) except -1:
        cdef double budget = FIRST_BUDGET + WORK_OF_A_PAIR * self.n_pairs
        cdef int64_t ceiling = self.total, climbed = 0  # the last undecided aim; the climbs' work
        cdef int64_t spare, gap, before
        self.state.limits.has_grace = True
        self.make_table()
        self.choose_greedily()
        self.state.limits.has_grace = False
        if not self.question.n_candidates or not self.state.k:
            self.least = self.uncovered
            self.statistics.note(self.uncovered, self.least)
        while self.goes_on():
            gap = self.uncovered - self.least
            ceiling = min(max(ceiling, self.least + gap // LEAST_CLIMB), self.uncovered)
            spare = ceiling - <int64_t>(USUAL_GAP * (self.total - self.uncovered))
            spare = max(spare, (self.least + ceiling) // 2)
            if DESCENT_PER_CLIMB * climbed <= self.question.work and spare < self.uncovered - 1:
                before = self.question.work
                if self.ask(spare, CLIMB_PER_BUDGET * budget) == UNDECIDED:
                    ceiling = spare
                if ceiling == spare or gap < WIDE_GAP * (self.total - self.uncovered):
                    climbed += self.question.work - before
            elif self.ask(self.uncovered - 1, DESCENT_PER_CLIMB * budget) == UNDECIDED:
                budget *= GROWTH
        return 0

    cdef Outcome ask(self, int64_t spare, double budget) except? Outcome.UNDECIDED:
        cdef ProverQuestion question = self.question
        cdef double ends_at = question.work + budget
        cdef Outcome outcome = UNDECIDED
        cdef int64_t before
        question.renumber()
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
            self.state.work = question.work
            if outcome != UNDECIDED:
                self.statistics.count_node(question.work, False)
        return outcome

    cdef Outcome consult(self, Py_ssize_t slot) except? Outcome.UNDECIDED:
        cdef Prover prover = <Prover>self.statistics.begin(slot)
        cdef Outcome outcome
        with nogil:
            outcome = self.question.ask(prover)
        self.statistics.end().cut_offs += outcome == REFUTED
        if outcome == REFUTED:
            if self.question.suspects:
                self.checker_of(self.question.suspects).confirm_question(self.question)
            self.least = self.question.spare + 1
            self.statistics.note(self.uncovered, self.least)
        elif outcome == COVERED:
            self.statistics.finder = slot
            self.offer([self.subproblem.candidates[at] for at in self.question.centers])
            if self.uncovered > self.question.spare:
                raise StrategyError("the prover's cover leaves too much demand uncovered")
        return outcome


cdef int renumber(vector[Py_ssize_t]& kinds, vector[Py_ssize_t]& split_off) except -1 nogil:
    cdef Py_ssize_t n_kinds = 1
    cdef size_t i
    split_off.assign(split_off.size(), 0)
    for i in range(kinds.size()):
        if not split_off[kinds[i]]:
            split_off[kinds[i]], n_kinds = n_kinds, n_kinds + 1
        kinds[i] = split_off[kinds[i]]
    split_off.assign(n_kinds, 0)
    return 0

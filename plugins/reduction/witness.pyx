"""Row generation: search only the few samples that decide the optimum, the witnesses.

Each round asks whether K candidates cover the witnesses within a trial radius. A cover is measured
on all the data, and the far samples that it misses become witnesses. A refutation raises the lower
bound. The solve ends when the radius just below the incumbent's is refuted.

Searches have a budget of work, so that one hard radius cannot hold up both bounds. Trials aim below
the incumbent by a stride that grows with success and shrinks with failure. When even the
incumbent's radius stays undecided, a few trials climb from the lower bound, and the budget grows. A
question that a prover expects to finish soon is asked again until it is decided.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport (
    ABI_VERSION,
    COVERED,
    REFUTED,
    UNDECIDED,
    Outcome,
    Problem,
    Reduction,
    Row,
    Subproblem,
)

from kcenter_core import Option

# These two are shares of the cutoff.
cdef double CLOSE = 0.05           # within this gap, trying the cutoff itself beats bisection
cdef double SMALLEST_STEP = 0.002
cdef Row ROWS_PER_CANDIDATE = 12   # with fewer, a pass is as quick as reusing the last candidates
cdef Row ROWS_PER_WITNESS = 3      # with fewer, all rows become witnesses, for better bounds
cdef Py_ssize_t OUTLIERS_PER_NEW = 2  # a round adds up to K witnesses, and one for this many
cdef int64_t INHERITED_PAIRS = 1 << 29
cdef int64_t CHEAP_PASS = 10 ** 4, COSTLY_PASS = 10 ** 6  # work; a cheap one beats a failed reuse
# Where passes cost most, steps below the smallest are allowed after this many tiny gains.
cdef int TINY_GAINS = 3, PASSES_OF_A_HARD_SEARCH = 4
cdef double PATIENCE = 4           # the last proof may take this many times the work so far
cdef int64_t BUDGETS_PER_CLIMB = 100  # keeps the lower bound moving while the incumbent does


cdef class Witness(Reduction):
    """Cover a growing set of witnesses at trial radii, until one just below the best is refuted."""

    name = "witness"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (Option("budget", 3_000_000, "operations for one search, at first", minimum=1),)

    cdef vector[Row] witnesses
    cdef int64_t budget, climbed_at, asked_at, cost_of_pass
    cdef double cutoff          # the problem's, when the trial radius was chosen
    cdef double stride, climb   # the step below the cutoff, and that above the lower bound
    cdef bint is_climbing
    cdef int n_tiny_gains
    cdef double tiny_gain_sum

    def __init__(self, budget):
        self.budget = budget
        self.stride = self.climb = INFINITY

    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil:
        cdef bint may_reuse = subproblem.outcome == COVERED and self.cost_of_pass > CHEAP_PASS
        cdef Row row
        if self.witnesses.empty():
            self.witnesses = problem.witnesses
            self.witnesses.resize(min(self.witnesses.size(), most_inherited(problem)))
            self.witnesses.push_back(problem.farthest)
            for row in problem.left_out:
                self.witnesses.push_back(row)
            subproblem.candidates = problem.centers
            subproblem.radius = self.next_radius(problem)
        elif subproblem.outcome == COVERED:
            if problem.outliers:
                thin_out(subproblem.missed, problem.k + problem.outliers // OUTLIERS_PER_NEW)
            for row in subproblem.missed:
                self.witnesses.push_back(row)
                if problem.samples_are_candidates:
                    subproblem.candidates.push_back(row)
            if subproblem.radius > problem.cutoff:
                self.learn_from_cover(problem)
                subproblem.radius = self.next_radius(problem)
                may_reuse &= self.cost_of_pass > COSTLY_PASS  # at a new radius it mostly fails
        elif subproblem.outcome == UNDECIDED and self.is_nearly_done(problem, subproblem):
            subproblem.budget = max(subproblem.budget, problem.work // 4)
            return 0
        elif subproblem.exhaustive:
            self.learn_from_failure(problem, subproblem.outcome, subproblem.radius)
            subproblem.radius = self.next_radius(problem)
        subproblem.samples = self.witnesses
        return self.choose_candidates(problem, subproblem, may_reuse)

    cdef bint is_nearly_done(self, Problem problem, Subproblem subproblem) noexcept nogil:
        """Whether a prover expects to finish soon. It resumes if it is asked the same question."""
        if not subproblem.exhaustive or not (
            problem.lower_bound <= subproblem.radius <= problem.cutoff
        ):
            return False
        cdef bint is_last = subproblem.radius == problem.cutoff
        return subproblem.work_left < (PATIENCE if is_last else 1) * problem.work

    cdef int choose_candidates(
        self, Problem problem, Subproblem subproblem, bint may_reuse
    ) except -1 nogil:
        """The last candidates often hold the next cover. Only a refutation needs them all."""
        cdef int64_t work_before = problem.work
        cdef Row most = problem.n_candidates // ROWS_PER_CANDIDATE
        cdef bint is_close, are_few = <Row>subproblem.candidates.size() < most
        cdef bint wants_all = not (may_reuse and are_few)
        subproblem.exhaustive, subproblem.is_deferrable = wants_all, True
        problem.select_candidates(subproblem)
        self.asked_at = problem.work
        if wants_all:
            self.cost_of_pass = problem.work - work_before
            # The effort goes to the incumbent if its proof is in sight, and else to the climb.
            is_close = problem.cutoff - problem.lower_bound <= CLOSE * problem.cutoff
            subproblem.budget = self.budget // (3 if self.is_climbing == is_close else 1)
            subproblem.budget = max(subproblem.budget, self.cost_of_pass)
        else:
            subproblem.budget = self.cost_of_pass // 3 if self.cost_of_pass > COSTLY_PASS else 0
        return 0

    cdef int learn_from_cover(self, Problem problem) except -1 nogil:
        if self.is_climbing:
            self.end_climb(problem)
        elif problem.work - self.climbed_at > BUDGETS_PER_CLIMB * <double>self.budget:
            self.is_climbing = True
        cdef double gain = self.cutoff - problem.cutoff
        cdef int64_t passes = (problem.work - self.asked_at) // (self.cost_of_pass + 1)
        cdef bint is_easy = self.cost_of_pass > COSTLY_PASS and passes < PASSES_OF_A_HARD_SEARCH
        if is_easy and 2 * gain < SMALLEST_STEP * self.cutoff:
            self.n_tiny_gains, self.tiny_gain_sum = self.n_tiny_gains + 1, self.tiny_gain_sum + gain
        self.stride = max(self.stride, 2 * gain, 2 * self.tiny_gain_sum)
        return 0

    cdef int learn_from_failure(
        self, Problem problem, Outcome outcome, double radius
    ) except -1 nogil:
        if outcome == UNDECIDED:
            self.n_tiny_gains, self.tiny_gain_sum = 0, 0
        if self.is_climbing:
            self.adjust_climb(problem, outcome)
        elif outcome == REFUTED:
            if problem.cutoff - radius <= CLOSE * problem.cutoff:
                self.stride = 0
        elif radius < self.cutoff:
            self.stride = (self.cutoff - radius) / 4
        else:
            self.is_climbing = True
        return 0

    cdef int adjust_climb(self, Problem problem, Outcome outcome) except -1 nogil:
        """A refutation's cost soars with its radius, so steps shrink as they near the budget."""
        cdef double used = (problem.work - self.asked_at) / <double>self.budget
        if outcome == UNDECIDED:
            self.climb /= 2
            self.is_climbing = self.climb > CLOSE * self.cutoff  # a first climb has to get near
        elif used > 1 / 4.0:
            self.is_climbing = False
            # If a prover was given more than the budget, the incumbent is owed more too.
            self.budget = max(self.budget, (problem.work - self.asked_at) // 2)
        elif used > 1 / 16.0:
            self.climb /= 2
        elif used < 1 / 256.0:
            self.climb *= 1.5
        if not self.is_climbing or self.climb <= SMALLEST_STEP * self.cutoff:
            self.end_climb(problem)
        return 0

    cdef int end_climb(self, Problem problem) except -1 nogil:
        cdef vector[bint] is_witness
        cdef Row row
        self.is_climbing, self.climbed_at = False, problem.work
        self.climb = max(self.climb, 2 * SMALLEST_STEP * self.cutoff)
        self.budget = 3 * min(max(self.budget, self.cost_of_pass), 1LL << 58)
        if problem.n_samples < ROWS_PER_WITNESS * <Row>self.witnesses.size():
            is_witness.resize(problem.n_samples)
            for row in self.witnesses:
                is_witness[row] = True
            for row in range(problem.n_samples):
                if not is_witness[row]:
                    self.witnesses.push_back(row)
        return 0

    cdef double next_radius(self, Problem problem) noexcept nogil:
        cdef double half_gap = (problem.cutoff - problem.lower_bound) / 2
        self.cutoff = problem.cutoff
        if self.is_climbing:
            self.climb = min(self.climb, half_gap)
            return problem.lower_bound + self.climb
        self.stride = min(self.stride, half_gap)
        if self.stride > SMALLEST_STEP * self.cutoff or self.n_tiny_gains >= TINY_GAINS:
            return self.cutoff - self.stride
        return self.cutoff


cdef int thin_out(vector[Row]& rows, size_t size) except -1 nogil:
    cdef size_t i, count = rows.size()
    if size < count:
        for i in range(size):
            rows[i] = rows[i * count // size]
        rows.resize(size)
    return 0


cdef size_t most_inherited(Problem problem) noexcept nogil:
    """Cap the first witnesses: dual weights may rest on more samples than a bit table can hold."""
    return max(4 * problem.k + 1000, INHERITED_PAIRS // problem.n_candidates)

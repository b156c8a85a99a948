"""A lane on a subsample, for data that is not in memory or is too large to index quickly.

The improver's rows are the slots of the subsample. Its centres and dual weights count only once a
pass over all the data has confirmed them. The main thread makes those passes, in a fixed order.
"""

cimport cython
from libc.math cimport INFINITY, exp, log, nextafter
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport CANDIDATES, SAMPLES, Index, RowDistance
from kcenter_core._engine.improving.lane cimport IndexLane
from kcenter_core._engine.improving.pricing cimport UNIT
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._runtime.limits cimport RUNNING, Limits
from kcenter_core.strategy cimport Row

from collections import Counter, deque

from kcenter_core._data.lazy.held import size_of_subsample
from kcenter_core._data.lazy.index import Subsample

# Work for each value of the data: a lane's between two passes for offers, and that of one pass.
cdef double WORK_TO_MEASURE = 4, WORK_OF_AN_OFFER = 0.6
cdef double WORK_TO_INDEX = 100, WORK_TO_INDEX_VALUE = 8  # of a row, in a pass for dual weights
# The lane works for this share of such a pass before the first, and longer before each next one.
cdef double FIRST_WAIT = 0.3, LONGER_WAIT = 1.4
# The discount is the share of a bound on the subsample that holds against all candidates. These
# are its first guess, its least value, and a margin on what the last pass has shown.
cdef double FIRST_DISCOUNT = 0.92, LEAST_DISCOUNT = 0.3, MARGIN = 0.995
cdef double FIRST_SHRINKAGE = 0.1  # of the radius, to make up for the discount
cdef double LEAST_GAIN = 1.006     # the least factor on the bound that is worth a pass
cdef int BLENDED = 8               # this many of the latest dual solutions are summed
cdef double NEARLY = 0.97          # the sum is used if it has this share of the best one's bound
cdef Py_ssize_t MISSED_PER_CENTER = 8
cdef int SHRINKING_STEPS = 3


def suits_a_subsample(State state):
    """Separate candidates have to fit whole, or a sample may seem to have none near it."""
    cdef int64_t memory = state.limits.memory_limit // 2
    cdef Py_ssize_t size = size_of_subsample(memory, state.metric.n_features, state.k)
    return state.samples_are_candidates or state.n_candidates <= size


def lane_on_subsample(State state, Limits limits, int threads):
    if state.subsample is None:
        state.subsample = Subsample(state.index, state.k)
    subsample = state.subsample
    index = subsample.copy_for_thread(limits, threads)
    if subsample.has_all:
        return IndexLane(state, index, limits.seed)
    return SubsampleLane(state, index, limits.seed, subsample)


@cython.final
cdef class SubsampleLane(IndexLane):
    cdef object subsample
    cdef IndexLane whole_lane
    cdef double n_sample_values, times_larger
    cdef int64_t measured_at, weighed_at

    # An offer that waits for its pass, and the answer.
    cdef vector[Row] offered, missed
    cdef double beyond, true_radius

    # The best dual solution on the subsample, the latest ones, and the one for the next pass.
    cdef bint has_weighed, is_choosing, is_weighing
    cdef double best_radius, best_bound, chosen_bound
    cdef object latest
    cdef vector[Row] chosen
    cdef vector[float] chosen_weights
    cdef double discount, shrinkage, wait
    cdef vector[Row] overloaded  # candidates that the last pass has found, for the improver

    def __init__(self, State state, Index index, uint64_t seed, subsample):
        IndexLane.__init__(self, state, index, seed)
        self.allow(self.memory // 2)  # the index of all rows has half of the memory
        self.subsample, self.whole_lane = subsample, IndexLane(state, subsample.whole, seed)
        self.n_sample_values = <double>state.n_samples * state.metric.n_features
        self.times_larger = <double>state.n_candidates / self.n_candidates
        self.discount, self.wait, self.latest = FIRST_DISCOUNT, FIRST_WAIT, deque(maxlen=BLENDED)
        self.shrinkage = 0 if self.is_cover else FIRST_SHRINKAGE

    cdef int catch_up(self, State state) except -1:
        cdef double lower_bound = self.lower_bound, enough = state.index.max_radius
        cdef Py_ssize_t least_centers = self.least_centers
        IndexLane.catch_up(self, state)
        self.whole_lane.catch_up(state)
        state.index.max_radius = enough
        self.centers = self.subsample.slots_of(CANDIDATES, self.centers)
        if self.has_weighed:  # keep the higher bounds that hold only on the subsample
            self.lower_bound = max(self.lower_bound, lower_bound)
            self.least_centers = max(self.least_centers, least_centers)
        return 0

    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1:
        if state.limits.stop != RUNNING:
            return 0
        if self.is_offering:
            self.confirm_offer(self.subsample.whole)
            self.whole_lane.report(state, slot, is_last)
        if self.is_weighing or (self.has_bound and is_last):
            self.confirm_dual()
            self.whole_lane.report(state, slot, is_last)
        return 0

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        """Centres that no pass has confirmed are reported as worse than the incumbent."""
        cdef vector[RowDistance] found
        self.offered, self.beyond = centers, beyond
        cdef double radius = self.measure(self.offered, beyond, found, missed)
        if not self.is_worth_a_pass(radius):
            return max(radius, nextafter(self.radius, INFINITY))
        self.is_offering = True
        self.limits.end_turn()
        self.limits.spend(<int64_t>(WORK_OF_AN_OFFER * self.n_sample_values))
        missed.insert(missed.end(), self.missed.begin(), self.missed.end())
        return self.true_radius

    cdef bint is_worth_a_pass(self, double radius) noexcept nogil:
        if radius > self.cutoff or <Py_ssize_t>self.offered.size() > self.k:
            return False
        cdef int64_t waited = self.limits.work - self.measured_at
        cdef bint is_due = waited > WORK_TO_MEASURE * self.n_sample_values
        return radius <= self.beyond or (is_due and 2 * radius < self.beyond + self.radius)

    cdef int confirm_offer(self, Index whole) except -1:
        cdef vector[Row] rows = self.subsample.rows_at(CANDIDATES, self.offered), missed
        cdef double enough = whole.max_radius
        whole.max_radius = nextafter(self.radius, INFINITY)
        try:
            self.true_radius = self.whole_lane.offer(rows, self.beyond, missed)
        finally:
            whole.max_radius = enough
        self.whole_lane.more_missed(MISSED_PER_CENTER * self.k, missed)
        self.missed = self.subsample.slots_of(SAMPLES, list(dict.fromkeys(missed)))
        self.is_offering, self.measured_at = False, self.limits.work
        return 0

    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil:
        cdef int64_t before = self.limits.work
        self.weighs_by_parts = False  # candidates outside the subsample may join components
        cdef double worth = IndexLane.weigh(self, samples, weights, radius, heaviest)
        cdef double indexing = WORK_TO_INDEX + WORK_TO_INDEX_VALUE * self.metric.n_features
        cdef double work = self.limits.work - before + indexing * self.n_candidates
        cdef bint is_due = before - self.weighed_at > self.wait * self.times_larger * work
        cdef bint is_closed = self.has_bound and self.lower_bound > self.cutoff
        if is_closed or (is_due and self.has_weighed):
            self.is_choosing = True
            self.choose_weights()
            if not self.is_cover:
                self.choose_shrinkage()
            self.is_choosing, self.is_weighing = False, is_closed or self.promises_more()
            if self.is_weighing:  # give up the rest of the turn, and wait for the pass
                self.limits.work = max(self.limits.work, self.limits.turn_ends_at)
                self.limits.end_turn()
            else:
                self.weighed_at += (self.limits.work - self.weighed_at) // 2
        heaviest.insert(heaviest.end(), self.overloaded.begin(), self.overloaded.end())
        return worth

    cdef int keep_dual(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil:
        if self.is_choosing:
            return 0
        with gil:
            self.latest.append(dict(zip(rows, weights)))
        if IndexLane.keep_dual(self, rows, weights, radius, total):
            self.has_weighed, self.best_radius = True, radius
            self.best_bound = <double>total / UNIT
            self.choose_the_best()
        return 0

    cdef void choose_the_best(self) noexcept nogil:
        self.chosen, self.chosen_bound = self.witnesses, self.best_bound
        self.chosen_weights.assign(self.dual_weights.begin(), self.dual_weights.end())

    cdef double weigh_chosen(self, double radius) except -1 nogil:
        cdef vector[Row] heaviest
        return IndexLane.weigh(self, self.chosen, self.chosen_weights, radius, heaviest)

    cdef int choose_weights(self) except -1 nogil:
        """Prefer the sum of the latest dual solutions, which overloads unseen candidates less."""
        with gil:
            blend = sum(map(Counter, self.latest), Counter())
            self.chosen, self.chosen_weights = list(blend), list(blend.values())
        self.chosen_bound = self.weigh_chosen(self.best_radius)
        if self.chosen_bound < NEARLY * self.best_bound:
            self.choose_the_best()
        return 0

    cdef int choose_shrinkage(self) except -1 nogil:
        """Dual weights exploit gaps among the subsample's candidates, which the unseen ones fill.
        They hold again at a smaller radius, which the secant method finds on logarithms."""
        cdef double worth = self.chosen_bound, wanted = log(self.k / self.discount / worth), gain
        for step in range(SHRINKING_STEPS):
            if step:
                gain = max(log(self.chosen_bound / worth), 1e-9)
                self.shrinkage *= min(max(wanted / gain, 0.25), 3.0)
            self.chosen_bound = self.weigh_chosen(self.radius_to_confirm())
        return 0

    cdef bint promises_more(self) noexcept nogil:
        if self.is_cover:
            return self.discount * self.chosen_bound > self.whole_lane.least_centers
        return self.radius_to_confirm() > LEAST_GAIN * self.whole_lane.lower_bound

    cdef double radius_to_confirm(self) noexcept nogil:
        return self.best_radius * exp(-self.shrinkage)

    cdef int confirm_dual(self) except -1:
        """Weigh the chosen samples against all candidates. Two slots may hold the same row."""
        cdef vector[Row] heaviest
        cdef list rows = self.subsample.rows_at(SAMPLES, self.chosen), weights = self.chosen_weights
        by_row, radius = dict(zip(rows, weights)), self.radius_to_confirm()
        worth = self.whole_lane.weigh(list(by_row), list(by_row.values()), radius, heaviest)
        self.overloaded = self.subsample.slots_of(CANDIDATES, sorted(set(heaviest)))
        self.discount = max(min(MARGIN * worth / max(self.chosen_bound, 1e-9), 1), LEAST_DISCOUNT)
        self.has_bound = self.is_weighing = False
        if self.is_cover or worth > self.k:  # else it tries again soon, with the new discount
            self.weighed_at, self.wait = self.limits.work, self.wait * LONGER_WAIT
        else:
            self.weighed_at += (self.limits.work - self.weighed_at) // 4
        return 0

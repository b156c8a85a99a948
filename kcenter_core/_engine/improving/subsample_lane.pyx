"""An improver's view of rows that are not in memory.

Its rows are the slots of a subsample. What it finds there counts only once a lane on all the data
has confirmed it by a pass. The solve's own thread makes those passes, in a fixed order.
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

cdef double WORK_TO_MEASURE = 4  # the lane's between two passes, for each value of the table
cdef double WORK_OF_AN_OFFER = 0.6  # what such a pass counts for in its turn
cdef double WORK_TO_INDEX = 100, WORK_TO_INDEX_VALUE = 8  # of a row, in a pass that weighs
# The lane works for a share of such a pass before the first, and ever longer before the next.
cdef double FIRST_WAIT = 0.3, LONGER_WAIT = 1.4
# The share of the weights' worth on the subsample that is left against all candidates: the first
# guess, the least, and a margin on what the last pass has shown.
cdef double FIRST_DISCOUNT = 0.92, LEAST_DISCOUNT = 0.3, MARGIN = 0.995
cdef double FIRST_SHRINKAGE = 0.1  # of a radius, to make up for that
cdef double LEAST_GAIN = 1.006     # of the bound, for which a pass is made
cdef int BLENDED = 8               # the latest packings
cdef double NEARLY = 0.97          # a share of the best one's worth, with which a blend reslots it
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

    # The best packing on the subsample, the latest ones, and the weights for the next pass.
    cdef bint has_weighed, is_choosing, is_weighing
    cdef double packed_radius, packed_worth, chosen_worth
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
        if self.has_weighed:  # its bounds are those of the subsample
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
            self.confirm_packing()
            self.whole_lane.report(state, slot, is_last)
        return 0

    cdef int wait_for_pass(self) except -1 nogil:
        self.limits.work = max(self.limits.work, self.limits.turn_ends_at)
        return self.limits.end_turn()

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        """Without a pass, centres count as no better than the incumbent."""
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
        self.weighs_by_parts = False  # the other candidates would join them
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
            if self.is_weighing:
                self.wait_for_pass()
            else:
                self.weighed_at += (self.limits.work - self.weighed_at) // 2
        heaviest.insert(heaviest.end(), self.overloaded.begin(), self.overloaded.end())
        return worth

    cdef int take_packing(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil:
        if self.is_choosing:
            return 0
        with gil:
            self.latest.append(dict(zip(rows, weights)))
        if IndexLane.take_packing(self, rows, weights, radius, total):
            self.has_weighed, self.packed_radius = True, radius
            self.packed_worth = <double>total / UNIT
            self.choose_the_best()
        return 0

    cdef void choose_the_best(self) noexcept nogil:
        self.chosen, self.chosen_worth = self.witnesses, self.packed_worth
        self.chosen_weights.assign(self.packing.begin(), self.packing.end())

    cdef double weigh_chosen(self, double radius) except -1 nogil:
        cdef vector[Row] heaviest
        return IndexLane.weigh(self, self.chosen, self.chosen_weights, radius, heaviest)

    cdef int choose_weights(self) except -1 nogil:
        """Each packing overloads other candidates outside the subsample, so a blend loses less."""
        with gil:
            blend = sum(map(Counter, self.latest), Counter())
            self.chosen, self.chosen_weights = list(blend), list(blend.values())
        self.chosen_worth = self.weigh_chosen(self.packed_radius)
        if self.chosen_worth < NEARLY * self.packed_worth:
            self.choose_the_best()
        return 0

    cdef int choose_shrinkage(self) except -1 nogil:
        """The weights have found gaps among the subsample's candidates, which all the others fill.
        At a somewhat smaller radius they hold again. Secants find where, by logarithms."""
        cdef double worth = self.chosen_worth, wanted = log(self.k / self.discount / worth), gain
        for step in range(SHRINKING_STEPS):
            if step:
                gain = max(log(self.chosen_worth / worth), 1e-9)
                self.shrinkage *= min(max(wanted / gain, 0.25), 3.0)
            self.chosen_worth = self.weigh_chosen(self.radius_to_confirm())
        return 0

    cdef bint promises_more(self) noexcept nogil:
        if self.is_cover:
            return self.discount * self.chosen_worth > self.whole_lane.least_centers
        return self.radius_to_confirm() > LEAST_GAIN * self.whole_lane.lower_bound

    cdef double radius_to_confirm(self) noexcept nogil:
        return self.packed_radius * exp(-self.shrinkage)

    cdef int confirm_packing(self) except -1:
        """Two slots may hold one row."""
        cdef vector[Row] heaviest
        cdef list rows = self.subsample.rows_at(SAMPLES, self.chosen), weights = self.chosen_weights
        by_row, radius = dict(zip(rows, weights)), self.radius_to_confirm()
        worth = self.whole_lane.weigh(list(by_row), list(by_row.values()), radius, heaviest)
        self.overloaded = self.subsample.slots_of(CANDIDATES, sorted(set(heaviest)))
        self.discount = max(min(MARGIN * worth / max(self.chosen_worth, 1e-9), 1), LEAST_DISCOUNT)
        self.has_bound = self.is_weighing = False
        if self.is_cover or worth > self.k:  # else it tries again soon, with the new discount
            self.weighed_at, self.wait = self.limits.work, self.wait * LONGER_WAIT
        else:
            self.weighed_at += (self.limits.work - self.weighed_at) // 4
        return 0

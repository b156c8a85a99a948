"""Local search for K centres on lists of neighbours, at ever smaller radii.

A round lists who covers whom among a few samples and candidates, at a radius somewhat below the
best, and exchanges centres until all of those samples are covered (`exchange.hpp`). The cover is
measured on all the data, and the far samples that it misses join the lists. The samples start as
an even net. The stride below the best radius grows with success and shrinks with failure.

With few features, each round draws its candidates anew from around the centres, so a centre can
reach any of them in time. Otherwise they are those that cover most: the hubs.

With outliers, a sample of the net stands for those that are nearest to it (`stand_ins.pxd`). In a
cover, the radius is given, and the stride is in the number of centres.
"""

from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX, int64_t
from libcpp.algorithm cimport find, sort
from libcpp.unordered_set cimport unordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.strategy cimport (
    ABI_VERSION,
    SQUARES,
    Improver,
    Lane,
    Positions,
    Problem,
    Row,
    SparseSubproblem,
)
from plugins.heuristics.exchange cimport Exchange
from plugins.improvers.common cimport scaled_delay, take, take_all
from plugins.improvers.stand_ins cimport StandIns, count_groups, set_apart

from kcenter_core import Option

# For each centre.
cdef double NET = 8, SMALL_NET = 2, COARSE_NET = 6, HUBS = 20, STEPS = 6
cdef Py_ssize_t NEIGHBOURS = 16
# Shares of a length.
cdef double FAR = 0.5, NEAR = 0.18, FIRST_STRIDE = 0.07, LEAST_STRIDE = 0.003
# Without a tree, lists cost more than steps, and a ball grows far faster with its radius.
cdef double STEPS_WITHOUT_TREE = 30, STRIDE_WITHOUT_TREE = 0.27
cdef double NET_PER_OUTLIER = 2, LARGEST_NET_FOR_OUTLIERS = 20_000
cdef size_t FEW_MISSED = 64
# A round that needs only this share of its steps lengthens the stride; one that fails shortens it,
# and the next gets more steps.
cdef double EASY = 0.25, LONGER = 1.2, SHORTER = 0.55, MORE_PATIENT = 1.03
# With so much patience it is stuck, and one round in so many takes so many least strides at once.
cdef double STUCK = 2, SHAKE = 8
cdef int ROUNDS_PER_SHAKE = 10
# Hubs are chosen again, by more samples, each time that the work has grown by a factor.
cdef int FIRST_VOTERS = 400, MORE_VOTERS = 3, MORE_WORK = 4


cdef class SparseSwap(Improver):
    """Exchange centres on lists of neighbours, at ever smaller radii."""

    name = "sparse-swap"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover")
    options = (Option("after", 1_000_000_000, "work that it waits for, at K = 10", minimum=0),)

    cdef double after, power
    cdef double patience  # grows with each failure
    cdef bint has_tree, is_crowded, lacks_candidate
    cdef int64_t hubs_due_at
    cdef size_t n_voters
    cdef SparseSubproblem sparse
    cdef Exchange[vector[Positions]] search
    cdef vector[Row] centers, lonely  # samples that have once been left without a candidate
    cdef vector[int] weights          # by row
    cdef vector[char] is_sample, is_candidate
    cdef StandIns stand_ins

    def __init__(self, after):
        self.after, self.patience = after, 1

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        return scaled_delay(problem, self.after)

    cdef int improve(self, Lane lane) except -1 nogil:
        self.start(lane)
        if lane.is_cover:
            return self.save_centers(lane)
        cdef double scale = self.power * (1 if self.has_tree else STRIDE_WITHOUT_TREE)
        cdef double stride = FIRST_STRIDE * scale, first_cutoff = lane.cutoff, best, steps
        while lane.lower_bound <= lane.cutoff:
            best = lane.cutoff
            stride = max(stride, LEAST_STRIDE * scale)
            if best > 0:
                stride = min(stride, (1 - lane.lower_bound / best) / 2)
            steps = self.steps_of_round(lane)
            self.begin_round(lane, best * (1 - stride), lane.k)
            if self.cover(lane, steps, best * (1 - stride / 2)):
                if self.search.steps < lane.k and not self.has_tree:
                    stride *= 2  # the data has fewer dimensions than features
                elif self.search.steps < EASY * steps:
                    stride *= LONGER
            elif not self.lacks_candidate and not self.has_tree and best == first_cutoff:
                # The data may have no structure. Then only small changes to greedy's centres pay.
                stride, first_cutoff = 0, -1
                self.centers = lane.centers
                self.centers.resize(max(self.centers.size(), <size_t>1))
                continue
            elif not self.lacks_candidate:
                stride *= SHORTER
                self.patience *= MORE_PATIENT
                if self.patience > STUCK and not lane.random_below(ROUNDS_PER_SHAKE):
                    stride = SHAKE * LEAST_STRIDE * scale
            self.read_centers()
        return 0

    cdef int save_centers(self, Lane lane) except -1 nogil:
        cdef double stride = FIRST_STRIDE, steps
        cdef Py_ssize_t count
        while lane.lower_bound <= lane.cutoff:
            count = max(<Py_ssize_t>((lane.k + 1) * (1 - stride)), lane.least_centers)
            count = min(count, lane.k)
            steps = self.steps_of_round(lane)
            self.drop_cheapest(count)
            self.begin_round(lane, lane.cutoff, count)
            if self.cover(lane, steps, lane.cutoff):
                stride *= LONGER if self.search.steps < EASY * steps else 1
            elif not self.lacks_candidate:
                stride = max(SHORTER * stride, LEAST_STRIDE)
                self.patience *= MORE_PATIENT
            self.read_centers()
        return 0

    cdef int drop_cheapest(self, size_t count) except -1 nogil:
        """By the last search's weights, if there was one."""
        cdef vector[pair[int64_t, Row]] ranked
        cdef size_t i
        for i in range(self.search.centers.size()):
            ranked.push_back(pair[int64_t, Row](-self.search.loss(i), self.centers[i]))
        sort(ranked.begin(), ranked.end())
        for i in range(ranked.size()):
            self.centers[i] = ranked[i].second
        self.centers.resize(min(count, self.centers.size()))
        return 0

    cdef double steps_of_round(self, Lane lane) noexcept nogil:
        return lane.k * self.patience * (STEPS if self.has_tree else STEPS_WITHOUT_TREE)

    cdef int start(self, Lane lane) except -1 nogil:
        cdef vector[Row] rows
        with gil:
            self.sparse = SparseSubproblem()
        self.power = 2 if lane.metric.norm == SQUARES else 1
        self.has_tree = lane.around(rows, 0, 0, rows)
        self.centers = lane.centers
        self.centers.resize(max(self.centers.size(), <size_t>1))  # the fixed ones may be all
        self.weights.resize(lane.n_samples, 1)
        self.is_sample.resize(lane.n_samples)
        self.search.outliers, self.search.is_local = lane.outliers, True
        cdef double more = min(NET_PER_OUTLIER * lane.outliers, LARGEST_NET_FOR_OUTLIERS)
        lane.net((NET if self.has_tree else SMALL_NET) + more / max(lane.k, 1), rows)
        if lane.outliers:
            count_groups(&self.stand_ins, lane, rows)
        return take(rows, self.is_sample, self.sparse.samples)

    cdef int begin_round(self, Lane lane, double radius, Py_ssize_t count) except -1 nogil:
        cdef vector[Row] kept
        cdef size_t i
        cdef Row row
        for i in range(self.search.size()):
            row = self.sparse.samples[i]
            self.weights[row] = self.search.weight(i)
            if self.has_tree:  # the candidates change, so weights fade
                self.weights[row] -= self.weights[row] // 2
        for row in self.sparse.samples:
            if not self.is_crowded or lane.random_below(self.weights[row] + 2):
                kept.push_back(row)
        self.sparse.samples, self.sparse.radius = kept, radius
        if self.has_tree:
            self.choose_nearby(lane)
        elif lane.spend(0) >= self.hubs_due_at:
            self.choose_hubs(lane)
        self.add_heaviest(lane, self.lonely)
        self.sparse.balls.clear()
        self.is_crowded, self.lacks_candidate = not lane.link(self.sparse), False
        self.is_sample.assign(lane.n_samples, False)
        for row in self.sparse.samples:
            self.is_sample[row] = True
        lane.spend((lane.n_samples + lane.n_candidates) // 16)
        return self.place_centers(lane, count)

    cdef int place_centers(self, Lane lane, Py_ssize_t count) except -1 nogil:
        cdef unordered_set[Row] chosen
        cdef size_t i
        cdef Row row
        for row in self.centers:
            chosen.insert(row)
        cdef Py_ssize_t n_spare = count - chosen.size()
        cdef vector[int] placed
        for i in range(self.sparse.candidates.size()):
            if chosen.count(self.sparse.candidates[i]):
                placed.push_back(i)
            elif n_spare:
                placed.push_back(i)
                n_spare -= 1
        self.search.start(
            self.sparse.balls, self.sparse.signatures, placed.size(), lane.random_below(1LL << 62)
        )
        for i in range(placed.size()):
            self.search.add_center(placed[i])
        return 0

    cdef int choose_nearby(self, Lane lane) except -1 nogil:
        cdef vector[Row] rows
        self.sparse.candidates.clear()
        self.is_candidate.assign(lane.n_candidates, False)
        take(self.centers, self.is_candidate, self.sparse.candidates)
        lane.net(COARSE_NET * sqrt(self.patience), rows)
        if not lane.samples_are_candidates:
            self.add_heaviest(lane, rows)
            rows.clear()
        lane.around(self.centers, self.sparse.radius * FAR ** self.power, NEIGHBOURS, rows)
        lane.around(self.centers, self.sparse.radius * NEAR ** self.power, NEIGHBOURS, rows)
        return take(rows, self.is_candidate, self.sparse.candidates)

    cdef int choose_hubs(self, Lane lane) except -1 nogil:
        """Some samples list all that cover them, and then name the best of those in turn."""
        cdef vector[float] worth = vector[float](lane.n_candidates)
        cdef vector[Row] samples = self.sparse.samples
        cdef size_t i, size = 0
        cdef int candidate
        self.sparse.candidates.clear()
        self.is_candidate.assign(lane.n_candidates, False)
        take_all(self.is_candidate, self.sparse.candidates)
        self.hubs_due_at = INT64_MAX
        if lane.n_candidates <= 3 * HUBS * lane.k:
            return 0
        self.n_voters = min(max(MORE_VOTERS * self.n_voters, <size_t>FIRST_VOTERS), samples.size())
        self.sparse.samples.resize(self.n_voters)
        for i in range(self.n_voters):
            self.sparse.samples[i] = samples[i * samples.size() // self.n_voters]
        self.sparse.balls.clear()
        lane.link(self.sparse)
        self.sparse.samples, self.hubs_due_at = samples, MORE_WORK * lane.spend(0)
        for i in range(self.sparse.balls.size()):
            for candidate in self.sparse.balls[i]:
                worth[candidate] += 1.0 / self.sparse.balls[i].size()
        self.sparse.candidates.clear()
        self.is_candidate.assign(lane.n_candidates, False)
        take(self.centers, self.is_candidate, self.sparse.candidates)
        while size < self.sparse.candidates.size() < HUBS * lane.k:
            size = self.sparse.candidates.size()
            for i in range(self.sparse.balls.size()):
                self.take_best(self.sparse.balls[i], worth)
                lane.spend(2 * self.sparse.balls[i].size())
        return 0

    cdef int take_best(self, const Positions& ball, const vector[float]& worth) except -1 nogil:
        cdef int best = -1
        cdef size_t i
        for i in range(ball.size()):
            if not self.is_candidate[ball[i]] and (best < 0 or worth[ball[i]] > worth[best]):
                best = ball[i]
        return take(vector[Row](best >= 0, best), self.is_candidate, self.sparse.candidates)

    cdef int add_heaviest(self, Lane lane, const vector[Row]& samples) except -1 nogil:
        cdef vector[Row] heaviest
        if not samples.empty():
            lane.weigh(samples, vector[float](samples.size(), 1), self.sparse.radius, heaviest)
        return take(heaviest, self.is_candidate, self.sparse.candidates)

    cdef int cover(self, Lane lane, double steps, double enough) except -1 nogil:
        """Returns whether it found centres within `enough` of all the data."""
        cdef vector[Row] missed
        cdef size_t i, n_listed
        while True:
            for i in range(self.search.size(), self.sparse.samples.size()):
                self.search.add_row(self.weights[self.sparse.samples[i]])
                lane.spend(20 + self.sparse.balls[i].size())
                if self.sparse.balls[i].empty() and not self.is_hopeless(lane, i):
                    self.lonely.push_back(self.sparse.samples[i])
                    self.lacks_candidate = True
            for i in range(0 if self.stand_ins.sizes.empty() else self.sparse.samples.size()):
                self.search.set_size(i, self.stand_ins.sizes[self.sparse.samples[i]])
            while not self.search.is_done():
                if self.search.steps > steps or self.lacks_candidate:
                    return False
                lane.spend(self.search.step())
            self.read_centers()
            if lane.offer(self.centers, self.sparse.radius, missed) <= enough:
                return True
            n_listed = self.sparse.samples.size()
            if not self.stand_ins.sizes.empty():
                set_apart(&self.stand_ins, missed, self.is_sample, lane.k + FEW_MISSED)
            take(missed, self.is_sample, self.sparse.samples)
            if self.sparse.samples.size() == n_listed:
                return False  # only stand-ins are off
            if not lane.link(self.sparse):
                self.is_crowded = True
                return False

    cdef bint is_hopeless(self, Lane lane, size_t position) noexcept nogil:
        """Whether it has had its nearest candidates, and may be an outlier."""
        cdef Row row = self.sparse.samples[position]
        if not lane.outliers:
            return False
        return find(self.lonely.begin(), self.lonely.end(), row) != self.lonely.end()

    cdef int read_centers(self) except -1 nogil:
        cdef int position
        self.centers.clear()
        for position in self.search.centers:
            self.centers.push_back(self.sparse.candidates[position])
        return 0

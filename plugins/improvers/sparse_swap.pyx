"""Local search for K centres, at ever smaller radii.

A round lists who covers whom at a radius somewhat below the best, and exchanges centres until all
listed samples are covered (`exchange.hpp`). The stride below the best radius grows with success
and shrinks with failure. In a cover, the radius is given, and the stride is in centres.

Where balls are small, the lists have all pairs, less what dominance removes (`core.hpp`).
Elsewhere `growth.pxd` gives the first centres and samples, or the samples start as an even net.
Each cover of them is measured on all the data, and the far samples that it misses join the lists.
`candidates.pxd` chooses the candidates.

Where a few coordinates describe the data, `charted/` searches in those, and needs no lists.

With outliers, a sample of the net stands for those that are nearest to it (`stand_ins.pxd`).
"""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_set cimport unordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.strategy cimport (
    ABI_VERSION,
    Improver,
    Lane,
    Positions,
    Problem,
    Row,
    SparseSubproblem,
)
from plugins.heuristics.exchange cimport Exchange
from plugins.improvers.candidates cimport Candidates, choose, enrich, serve_lonely, set_up
from plugins.improvers.charted.attempts cimport search_chart
from plugins.improvers.common cimport every_row, is_lonely, need_in, scaled_delay, take
from plugins.improvers.core cimport Core, keep_core
from plugins.improvers.growth cimport grow
from plugins.improvers.shape cimport Shape, shape_of
from plugins.improvers.stand_ins cimport StandIns, count_groups, set_apart

from kcenter_core import Option

# For each centre: the samples of the net; those that a first, and a later, offer adds; the steps.
cdef double NET = 8, FIRST_MISSED = 4, MISSED = 2, STEPS = 6
cdef double NET_WORK = 1e8  # a dearer net is not worth its samples
cdef double NET_PER_OUTLIER = 2, LARGEST_NET_FOR_OUTLIERS = 20_000
cdef size_t FEW_MISSED = 64
# Shares of a length; and the most by which each may shrink a ball, as a logarithm.
cdef double FIRST_STRIDE = 0.07, FIRST_SHRINKAGE = 1, LEAST_STRIDE = 0.003, LEAST_SHRINKAGE = 0.015
cdef double GROWN_SHRINKAGE = 0.17  # of the first, if the growth has left little to gain
# The part of the centres that it has left over which lengthens that stride. Balls on the rim grow
# with this dimension at least, even where those inside hold nearly all the data.
cdef double USE_OF_SPARE = 0.7, RIM_DIMENSION = 12
cdef double ENOUGH = 0.5  # of the stride: the last few misses of a round would cost most
cdef double FINER_IF_WHOLE = 10  # the least stride of a cover, where a round makes no new lists
cdef double FEW_MISSES = 0.3  # of the centres that a cover has to spare
cdef double RICHER = 1.3, THINNER = 0.6  # the candidates: after a failure, and if memory is short
# Where lists are dear, a round may take more steps: up to this share of their work.
cdef double SHARE_OF_STEPS = 0.3, MOST_EFFORT = 20
# A round that needs only this share of its steps lengthens the stride; one that fails shortens it,
# and the next gets more steps.
cdef double EASY = 0.25, LONGER = 1.2, SHORTER = 0.55, MORE_PATIENT = 1.03
# With so much patience it is stuck, and one round in so many takes so many least strides at once.
cdef double STUCK = 2, SHAKE = 8
cdef int ROUNDS_PER_SHAKE = 10


cdef class SparseSwap(Improver):
    """Exchange centres for their neighbours, at ever smaller radii."""

    name = "sparse-swap"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (Option("after", 1_000_000_000, "work that it waits for, at K = 10", minimum=0),)

    cdef double after
    cdef double patience  # grows with each failure
    cdef Shape shape
    cdef bint is_whole, is_crowded, has_grown, has_sides
    cdef int64_t n_rounds, n_steps, work_of_steps, started_at
    cdef SparseSubproblem sparse
    cdef Exchange[vector[Positions]] search
    cdef vector[Row] centers, forced  # those that the search may move, and the others
    cdef vector[int] weights          # by row
    cdef vector[char] is_sample
    cdef Candidates candidates
    cdef StandIns stand_ins

    def __init__(self, after):
        self.after, self.patience = after, 1

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        return scaled_delay(problem, self.after)

    cdef int improve(self, Lane lane) except -1 nogil:
        with gil:
            self.sparse = SparseSubproblem()
        self.shape = shape_of(lane, self.sparse)
        self.is_whole, self.has_sides = self.shape.has_small_balls, not lane.sides.most.empty()
        if self.search_on_chart(lane):
            return 0
        self.start(lane)
        return self.save_centers(lane) if lane.is_cover else self.shrink_radius(lane)

    cdef int search_on_chart(self, Lane lane) except -1 nogil:
        """Returns whether that has left nothing to do."""
        if self.is_whole or self.has_sides or lane.outliers or lane.has_weights:
            return False
        return search_chart(lane, self.shape.power)

    cdef int shrink_radius(self, Lane lane) except -1 nogil:
        cdef double dimension = self.shape.dimension, power = self.shape.power, best, steps, spare
        cdef double stride = min(FIRST_STRIDE, FIRST_SHRINKAGE / dimension) * power
        cdef double least = min(LEAST_STRIDE, LEAST_SHRINKAGE / dimension) * power
        if self.has_grown:
            stride = min(stride / 2, GROWN_SHRINKAGE / dimension * power)
            spare = 1 - <double>self.centers.size() / lane.k
            stride += USE_OF_SPARE * spare / max(dimension, RIM_DIMENSION) * power
        while lane.lower_bound <= lane.cutoff:
            best, stride = lane.cutoff, max(stride, least)
            if best > 0:
                stride = min(stride, (1 - lane.lower_bound / best) / 2)
            self.make_lists(lane, best * (1 - stride))
            self.place_centers(lane, lane.k)
            steps = self.steps_of_round(lane)
            if self.cover(lane, steps, best * (1 - ENOUGH * stride)):
                stride *= LONGER if self.search.steps < EASY * steps else 1
            elif not self.is_crowded or self.search.steps > steps / 2:  # not for want of memory
                stride *= SHORTER
                self.try_harder()
                if self.patience > STUCK and not lane.random_below(ROUNDS_PER_SHAKE):
                    stride = SHAKE * least
            self.read_centers()
        return 0

    cdef int save_centers(self, Lane lane) except -1 nogil:
        cdef double stride = FIRST_STRIDE * min(self.shape.dimension / 2, 2.0), steps
        cdef bint was_easy = False
        cdef Py_ssize_t count
        while lane.lower_bound <= lane.cutoff:
            self.sort_by_loss()
            if was_easy or (self.is_whole and self.n_rounds):
                self.keep_weights()
            else:
                self.make_lists(lane, lane.cutoff)
            count = lane.k - <Py_ssize_t>(stride * (lane.k - <Py_ssize_t>self.forced.size()))
            self.place_centers(lane, min(max(count, (lane.k + lane.least_centers) // 2), lane.k))
            steps = self.steps_of_round(lane)
            if self.cover(lane, steps, lane.cutoff):
                was_easy = self.search.steps < EASY * steps
                stride *= LONGER if was_easy else 1
            else:
                was_easy, stride = False, SHORTER * stride
                stride = max(stride, LEAST_STRIDE / (FINER_IF_WHOLE if self.is_whole else 1))
                self.try_harder()
            self.read_centers()
        return 0

    cdef void try_harder(self) noexcept nogil:
        self.patience *= MORE_PATIENT
        enrich(&self.candidates, 1 if self.is_crowded else RICHER)

    cdef int sort_by_loss(self) except -1 nogil:
        """The cheapest last, by the last search's weights, if there was one."""
        cdef vector[pair[int64_t, Row]] ranked
        cdef size_t i
        for i in range(self.search.centers.size()):
            ranked.push_back(pair[int64_t, Row](-self.search.loss(i), self.centers[i]))
        sort(ranked.begin(), ranked.end())
        for i in range(ranked.size()):
            self.centers[i] = ranked[i].second
        return 0

    cdef double steps_of_round(self, Lane lane) except -1 nogil:
        cdef double steps = self.search.centers.size() * STEPS, effort = 1
        cdef double others = lane.spend(0) - self.started_at - self.work_of_steps
        self.n_rounds += 1
        if self.n_steps:
            effort = SHARE_OF_STEPS * others / self.n_rounds * self.n_steps / self.work_of_steps
            effort = min(max(effort / (steps + 1), 1.0), MOST_EFFORT)
        return steps * self.patience * effort

    cdef int start(self, Lane lane) except -1 nogil:
        cdef vector[Row] missed
        self.weights.resize(lane.n_samples, 1)
        self.is_sample.resize(lane.n_samples)
        self.search.outliers, self.search.is_local = lane.outliers, True
        self.search.is_cautious = not self.is_whole
        set_up(&self.candidates, self.shape, lane.k)
        if not (self.is_whole or lane.outliers or self.has_sides):
            grow(lane, self.sparse, &self.candidates, self.centers, missed)
            take(missed, self.is_sample, self.sparse.samples)
        self.has_grown = not (self.centers.empty() or lane.is_cover)
        if not self.has_grown:
            self.centers = lane.centers
            self.centers.resize(max(self.centers.size(), <size_t>1))  # the fixed ones may be all
        if not self.is_whole:
            self.take_net(lane)
        self.started_at = lane.spend(0)
        return 0

    cdef int take_net(self, Lane lane) except -1 nogil:
        """The samples that the growth has missed are better than a fine net."""
        cdef double more = min(NET_PER_OUTLIER * lane.outliers, LARGEST_NET_FOR_OUTLIERS)
        cdef double per_center = 1, finest = 1 if self.has_grown else NET
        cdef double next_work = self.shape.work_per_ball * lane.k
        cdef int64_t before, start = lane.spend(0)
        cdef vector[Row] rows
        lane.net(per_center + more / max(lane.k, 1), rows)
        while per_center < finest and lane.spend(0) - start + next_work < NET_WORK:
            per_center, before = 2 * per_center, lane.spend(0)
            lane.net(per_center + more / max(lane.k, 1), rows)
            next_work = lane.spend(0) - before
        if lane.outliers:
            count_groups(&self.stand_ins, lane, rows)
        return take(rows, self.is_sample, self.sparse.samples)

    cdef int keep_weights(self) except -1 nogil:
        """They fade where the candidates change."""
        cdef size_t i
        cdef int weight
        for i in range(self.search.size()):
            weight = self.search.weight(i)
            self.weights[self.sparse.samples[i]] = weight - weight // 2 * (not self.is_whole)
        return 0

    cdef int make_lists(self, Lane lane, double radius) except -1 nogil:
        cdef Row row
        self.keep_weights()
        self.centers.insert(self.centers.begin(), self.forced.begin(), self.forced.end())
        self.forced.clear()
        self.sparse.radius = radius
        if self.is_whole:
            every_row(lane.n_samples, self.sparse.samples)
            every_row(lane.n_candidates, self.sparse.candidates)
        else:
            self.choose_lists(lane)
        self.sparse.balls.clear()
        self.is_crowded = not lane.link(self.sparse)
        if self.is_whole and self.is_crowded:
            self.is_whole, self.search.is_cautious = False, True
            self.sparse.samples.clear()
            self.start_search(lane, 0)
            self.take_net(lane)
            return self.make_lists(lane, radius)
        if self.is_whole:
            return 0 if lane.outliers or self.has_sides else self.reduce(lane)
        self.is_sample.assign(lane.n_samples, False)
        for row in self.sparse.samples:
            self.is_sample[row] = True
        return lane.spend((lane.n_samples + lane.n_candidates) // 16) < 0

    cdef int choose_lists(self, Lane lane) except -1 nogil:
        """The samples that one centre covers at most are the voters."""
        cdef vector[Row] kept, voters, missed
        cdef vector[float] votes
        cdef bint keeps_all = not self.is_crowded or enrich(&self.candidates, THINNER)
        cdef int n_covers
        cdef size_t i
        cdef Row row
        if not (self.n_rounds or self.has_grown or lane.outliers):
            lane.offer(self.centers, self.sparse.radius, missed)
            lane.more_missed(<Py_ssize_t>(FIRST_MISSED * lane.k), missed)
            take(missed, self.is_sample, self.sparse.samples)
        for i in range(self.sparse.samples.size()):
            row = self.sparse.samples[i]
            n_covers = self.search.n_covers(i) if i < self.search.size() else 1
            if n_covers <= 1:
                voters.push_back(row)
                votes.push_back(self.weights[row] * (2 - n_covers))
            if keeps_all or lane.random_below(self.weights[row] + 2):
                kept.push_back(row)
        self.sparse.samples = kept
        return choose(&self.candidates, lane, self.sparse, self.centers, voters, votes)

    cdef int reduce(self, Lane lane) except -1 nogil:
        """All candidates are listed, so their positions are their rows."""
        cdef vector[Row] centers
        cdef Core core
        cdef Row row
        keep_core(lane, self.sparse, &core)
        self.forced.assign(core.forced.begin(), core.forced.end())
        for row in self.centers:
            if core.heirs[row] >= 0:
                centers.push_back(core.sets[core.heirs[row]])
        self.centers = centers
        return 0

    cdef int place_centers(self, Lane lane, Py_ssize_t count) except -1 nogil:
        """So many with the forced ones: the first of the last search's, and else any."""
        cdef unordered_set[Row] chosen
        cdef vector[int] placed
        cdef size_t i
        cdef Row row
        count = max(count - <Py_ssize_t>self.forced.size(), 0)
        for row in self.centers:
            if <Py_ssize_t>chosen.size() < count:
                chosen.insert(row)
        cdef Py_ssize_t n_spare = count - chosen.size()
        for i in range(self.sparse.candidates.size()):
            if chosen.count(self.sparse.candidates[i]):
                placed.push_back(i)
            elif n_spare and not self.has_sides:
                placed.push_back(i)
                n_spare -= 1
        self.start_search(lane, count if self.has_sides else <Py_ssize_t>placed.size())
        for i in range(placed.size()):
            self.search.add_center(placed[i])
        self.search.complete()
        return lane.spend(1000 + 30 * self.sparse.candidates.size()) < 0

    cdef int start_search(self, Lane lane, int k) except -1 nogil:
        self.search.take_sides(
            self.sparse.sides.groups, lane.sides.least, lane.sides.most, lane.backups
        )
        self.search.start(
            self.sparse.balls, self.sparse.signatures, k, lane.random_below(1LL << 62)
        )
        return 0

    cdef int cover(self, Lane lane, double steps, double enough) except -1 nogil:
        """Returns whether it found centres within `enough` of all the data."""
        cdef vector[Row] missed, centers
        cdef size_t n_listed
        while self.take_in(lane) and self.exchange(lane, steps):
            self.read_centers()
            centers = self.forced
            centers.insert(centers.end(), self.centers.begin(), self.centers.end())
            centers.resize(max(centers.size(), <size_t>1))
            if <Py_ssize_t>centers.size() > lane.k and not lane.is_cover:
                return False
            if lane.offer(centers, self.sparse.radius, missed) <= enough:
                return True
            if self.is_whole:
                return False
            if self.patch(lane, centers, missed, enough):
                return True
            n_listed = self.sparse.samples.size()
            if not self.stand_ins.sizes.empty():
                set_apart(&self.stand_ins, missed, self.is_sample, lane.k + FEW_MISSED)
            elif not lane.outliers:
                lane.more_missed(<Py_ssize_t>(MISSED * lane.k), missed)
            take(missed, self.is_sample, self.sparse.samples)
            if self.sparse.samples.size() == n_listed:
                return False  # only stand-ins are off
            if not lane.link(self.sparse):
                self.is_crowded = True
                return False
        return False

    cdef int patch(
        self, Lane lane, vector[Row] centers, vector[Row] missed, double enough
    ) except -1 nogil:
        """Give the last few misses spare centres of their own, which cannot cause new ones."""
        cdef Py_ssize_t room = lane.k - <Py_ssize_t>centers.size()
        if lane.outliers or self.has_sides or not lane.samples_are_candidates:
            return False
        if missed.size() > FEW_MISSES * room:
            return False
        while <Py_ssize_t>(centers.size() + missed.size()) <= lane.k and not missed.empty():
            centers.insert(centers.end(), missed.begin(), missed.end())
            if lane.offer(centers, enough, missed) <= enough:
                return True
        return False

    cdef int take_in(self, Lane lane) except -1 nogil:
        """Tell the search of the new samples. Returns whether enough of all have a candidate."""
        cdef vector[Row] hopeless, unused
        cdef size_t i
        if not self.is_whole:
            serve_lonely(&self.candidates, lane, self.sparse, self.search.size())
            self.search.add_sets()
        for i in range(self.search.size(), self.sparse.samples.size()):
            self.search.add_row(self.weights[self.sparse.samples[i]], need_in(self.sparse, i))
            lane.spend(20 + 2 * self.sparse.balls[i].size())
        for i in range(self.sparse.samples.size()):
            if is_lonely(self.sparse, i):
                hopeless.push_back(self.sparse.samples[i])
            if not self.stand_ins.sizes.empty():
                self.search.set_size(i, self.stand_ins.sizes[self.sparse.samples[i]])
        if <Py_ssize_t>hopeless.size() <= lane.outliers:
            return True
        if lane.backups:  # they refute the radius, which no net would show
            hopeless.resize(lane.outliers + 1)
            lane.weigh(hopeless, vector[float](hopeless.size(), 1), self.sparse.radius, unused)
        return False

    cdef int exchange(self, Lane lane, double steps) except -1 nogil:
        cdef int64_t work
        while not self.search.is_done():
            if self.search.steps > steps or self.search.centers.empty():
                return False
            work = self.search.step()
            self.n_steps += 1
            self.work_of_steps += work
            lane.spend(work)
        return True

    cdef int read_centers(self) except -1 nogil:
        cdef int position
        self.centers.clear()
        for position in self.search.centers:
            self.centers.push_back(self.sparse.candidates[position])
        return 0

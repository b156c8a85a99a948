"""Row-weighting local search for K centres, at ever smaller radii.

A round lists who covers whom at a trial radius, and exchanges centres until all listed samples are
covered. In a cover, the radius is given, and a round tries a number of centres.

Where balls are small, the lists have all pairs, less what dominance removes. Elsewhere they have
some samples and some candidates. Each cover of those samples is measured on all the data, and the
far samples that it misses join the lists.

Where a few coordinates describe the data, `projection/` searches in those, and needs no lists.
"""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.unordered_set cimport unordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.setcover.local_search cimport (
    LocalSearch,
    add_candidates,
    add_center,
    add_row,
    complete,
    is_done,
    set_quotas,
    set_size,
    start,
    step,
)
from kcenter_core.strategy cimport ABI_VERSION, Improver, Lane, Problem, Row, SparseSubproblem
from plugins.improvers.candidates cimport Candidates, choose, enrich, serve_lacking, set_up
from plugins.improvers.common cimport every_row, lacks_candidates, need_in, scaled_delay, take
from kcenter_core.setcover.dominance cimport Core, keep_core
from plugins.improvers.greedy_start cimport add_in_batches
from plugins.improvers.samples cimport Samples, list_missed, list_net, thin_out
from plugins.improvers.schedule cimport (
    Schedule,
    note_failure,
    note_success,
    trial_count,
    trial_radius,
)
from plugins.improvers.shape cimport Shape, shape_of

from kcenter_core import Option
from kcenter_plugins.improvers.projection.rounds import ProjectionSearch

# Samples for each centre: of the net, and those that the first and a later offer add.
cdef int NET = 8, FIRST_MISSED = 4, MISSED = 2
# Strides as shares of a length; and the most by which each may shrink a ball, as a logarithm.
cdef double FIRST_STRIDE = 0.07, FIRST_SHRINKAGE = 1, LEAST_STRIDE = 0.003, LEAST_SHRINKAGE = 0.015
cdef double KICK = 8  # least strides
cdef double RICHER = 1.3, THINNER = 0.6  # the candidates: after a failure, and if memory is short


cdef class SparseSwap(Improver):
    """Exchange centres for their neighbours, at ever smaller radii."""

    name = "sparse-swap"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (
        Option("after", 1_000_000_000, "work that it waits for, at K = 10", minimum=0),
        Option("steps", 6, "exchanges for each centre, in a round on lists", minimum=1),
        Option("project", True, "search on a PCA projection where few dimensions suffice"),
    )

    cdef double after, steps
    cdef bint project
    cdef Shape shape
    cdef bint lists_all, is_short_of_memory, has_greedy_start, has_sides
    cdef int64_t n_rounds, n_steps, work_of_steps, started_at
    cdef Schedule schedule
    cdef SparseSubproblem sparse
    cdef Samples samples
    cdef Candidates candidates
    cdef LocalSearch search
    cdef vector[Row] centers, forced  # those that the search may move, and the others

    def __init__(self, after, steps, project):
        self.after, self.steps, self.project = after, steps, project
        self.sparse = SparseSubproblem()

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        return scaled_delay(problem, self.after)

    cdef int improve(self, Lane lane) except -1 nogil:
        self.shape = shape_of(lane, self.sparse)
        self.lists_all, self.has_sides = self.shape.has_small_balls, not lane.sides.most.empty()
        cdef bint is_plain = not (self.has_sides or lane.outliers or lane.has_weights)
        if self.project and is_plain and not self.lists_all:
            with gil:
                for may_be_coarse in True, False:
                    projection = ProjectionSearch()
                    if not projection.run(lane, self.shape.power, may_be_coarse):
                        break
                    if not projection.is_coarse:
                        return 0
        self.begin(lane)
        self.begin_schedule(lane)
        return self.lower_count(lane) if lane.is_cover else self.lower_radius(lane)

    cdef int begin(self, Lane lane) except -1 nogil:
        cdef vector[Row] missed
        self.samples.weights.resize(lane.n_samples, 1)
        self.samples.is_listed.resize(lane.n_samples)
        self.search.sets_of.view(self.sparse.balls)
        self.search.rows_of.view(self.sparse.signatures)
        self.search.outliers, self.search.has_needs = lane.outliers, lane.backups > 0
        self.search.is_local = True
        set_up(&self.candidates, self.shape, lane.k)
        if not (self.lists_all or lane.outliers or self.has_sides):
            add_in_batches(lane, self.sparse, &self.candidates, self.centers, missed)
            take(missed, self.samples.is_listed, self.sparse.samples)
        self.has_greedy_start = not (self.centers.empty() or lane.is_cover)
        if not self.has_greedy_start:
            self.centers = lane.centers
            self.centers.resize(max(self.centers.size(), <size_t>1))  # the fixed ones may be all
        if not self.lists_all:
            self.begin_net(lane)
        self.started_at = lane.spend(0)
        return 0

    cdef int begin_net(self, Lane lane) except -1 nogil:
        """The samples that the greedy start has missed are better than a fine net."""
        cdef int finest = 1 if self.has_greedy_start else NET
        self.lists_all, self.search.is_cautious = False, True
        return list_net(&self.samples, lane, self.sparse, finest, self.shape.work_per_ball)

    cdef void begin_schedule(self, Lane lane) noexcept nogil:
        """A greedy start leaves little to gain, unless it has centres to spare. Balls on the rim
        grow with a high dimension, even where those inside hold nearly all the data."""
        cdef double shrinkage = 0.17, use_of_spare = 0.7, rim_dimension = 12, spare
        cdef double dimension = self.shape.dimension, power = self.shape.power
        cdef Schedule* own = &self.schedule
        own.patience = 1
        if lane.is_cover:
            own.stride = FIRST_STRIDE * min(dimension / 2, 2.0)
            own.least = LEAST_STRIDE / (10 if self.lists_all else 1)  # as no round needs new lists
            return
        own.stride = min(FIRST_STRIDE, FIRST_SHRINKAGE / dimension) * power
        own.least = min(LEAST_STRIDE, LEAST_SHRINKAGE / dimension) * power
        own.kick = KICK * own.least
        if self.has_greedy_start:
            spare = 1 - <double>self.centers.size() / lane.k
            own.stride = min(own.stride / 2, shrinkage / dimension * power)
            own.stride += use_of_spare * spare / max(dimension, rim_dimension) * power

    cdef int lower_radius(self, Lane lane) except -1 nogil:
        """Half of the stride is enough, because the last few misses of a round would cost most."""
        cdef double best, steps
        while lane.lower_bound <= lane.cutoff:
            best = lane.cutoff
            self.make_lists(lane, trial_radius(&self.schedule, lane, best))
            self.place_centers(lane, lane.k)
            steps = self.steps_of_round(lane)
            if self.cover(lane, steps, best * (1 - self.schedule.stride / 2)):
                note_success(&self.schedule, self.search.steps / steps)
            elif not self.is_short_of_memory or self.search.steps > steps / 2:
                self.try_harder(lane)
            self.read_centers()
        return 0

    cdef int lower_count(self, Lane lane) except -1 nogil:
        cdef bint was_easy = False
        cdef double steps
        while lane.lower_bound <= lane.cutoff:
            self.sort_by_loss()
            if was_easy or (self.lists_all and self.n_rounds):
                self.keep_weights()
            else:
                self.make_lists(lane, lane.cutoff)
            self.place_centers(lane, trial_count(&self.schedule, lane, lane.k, self.forced.size()))
            steps, was_easy = self.steps_of_round(lane), False
            if self.cover(lane, steps, lane.cutoff):
                was_easy = note_success(&self.schedule, self.search.steps / steps)
            else:
                self.try_harder(lane)
            self.read_centers()
        return 0

    cdef int try_harder(self, Lane lane) except -1 nogil:
        enrich(&self.candidates, 1 if self.is_short_of_memory else RICHER)
        return note_failure(&self.schedule, lane)

    cdef int sort_by_loss(self) except -1 nogil:
        """The cheapest last, by the last search's weights, if there was one."""
        cdef vector[pair[int64_t, Row]] ranked
        cdef size_t i
        for i in range(self.search.centers.size()):
            ranked.push_back(pair[int64_t, Row](-self.search.losses[i], self.centers[i]))
        sort(ranked.begin(), ranked.end())
        for i in range(ranked.size()):
            self.centers[i] = ranked[i].second
        return 0

    cdef double steps_of_round(self, Lane lane) except -1 nogil:
        """Where lists are expensive, a round may take more steps: up to a share of their work."""
        cdef double share = 0.3, most = 20, factor = 1, steps = self.search.k * self.steps
        cdef double others = lane.spend(0) - self.started_at - self.work_of_steps
        self.n_rounds += 1
        if self.n_steps:
            factor = share * others / self.n_rounds * self.n_steps / self.work_of_steps
            factor = min(max(factor / (steps + 1), 1.0), most)
        return steps * self.schedule.patience * factor

    cdef int keep_weights(self) except -1 nogil:
        """They fade where the candidates change."""
        cdef size_t i
        cdef int weight
        for i in range(self.search.rows.size()):
            weight = self.search.rows[i].weight
            weight -= 0 if self.lists_all else weight // 2
            self.samples.weights[self.sparse.samples[i]] = weight
        return 0

    cdef int make_lists(self, Lane lane, double radius) except -1 nogil:
        self.keep_weights()
        self.centers.insert(self.centers.begin(), self.forced.begin(), self.forced.end())
        self.forced.clear()
        self.sparse.radius = radius
        if not self.lists_all:
            return self.list_some(lane)
        every_row(lane.n_samples, self.sparse.samples)
        every_row(lane.n_candidates, self.sparse.candidates)
        if self.link_anew(lane):
            return 0 if lane.outliers or self.has_sides else self.reduce(lane)
        self.sparse.samples.clear()
        self.start_search(lane, 0)
        self.begin_net(lane)
        return self.list_some(lane)

    cdef int link_anew(self, Lane lane) except -1 nogil:
        self.sparse.balls.clear()
        self.is_short_of_memory = not lane.link(self.sparse)
        return not self.is_short_of_memory

    cdef int list_some(self, Lane lane) except -1 nogil:
        """The candidates are priced by the hard samples, which at most one centre covers."""
        cdef bint keeps_all = not self.is_short_of_memory or enrich(&self.candidates, THINNER)
        cdef vector[Row] hard, missed
        cdef vector[float] weights
        cdef int n_covers
        cdef size_t i
        cdef Row row
        if not (self.n_rounds or self.has_greedy_start or lane.outliers):
            lane.offer(self.centers, self.sparse.radius, missed)
            list_missed(&self.samples, lane, self.sparse, missed, FIRST_MISSED)
        for i in range(self.sparse.samples.size()):
            n_covers = self.search.covers[i].count if i < self.search.rows.size() else 1
            if n_covers <= 1:
                hard.push_back(self.sparse.samples[i])
                weights.push_back(self.samples.weights[hard.back()] * (2 - n_covers))
        if not keeps_all:
            thin_out(&self.samples, lane, self.sparse)
        choose(&self.candidates, lane, self.sparse, self.centers, hard, weights)
        self.link_anew(lane)
        self.samples.is_listed.assign(lane.n_samples, False)
        for row in self.sparse.samples:
            self.samples.is_listed[row] = True
        return lane.spend((lane.n_samples + lane.n_candidates) // 16) < 0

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
            add_center(&self.search, placed[i])
        complete(&self.search)
        return lane.spend(1000 + 30 * self.sparse.candidates.size()) < 0

    cdef int start_search(self, Lane lane, int k) except -1 nogil:
        set_quotas(&self.search, self.sparse.sides.groups, lane.sides.least, lane.sides.most)
        return start(&self.search, k, lane.random_below(1LL << 62))

    cdef int cover(self, Lane lane, double steps, double enough) except -1 nogil:
        """Returns whether it found centres within `enough` of all the data."""
        cdef vector[Row] missed, centers
        while self.add_rows(lane) and self.exchange(lane, steps):
            self.read_centers()
            centers = self.forced
            centers.insert(centers.end(), self.centers.begin(), self.centers.end())
            centers.resize(max(centers.size(), <size_t>1))
            if <Py_ssize_t>centers.size() > lane.k and not lane.is_cover:
                return False
            if lane.offer(centers, self.sparse.radius, missed) <= enough:
                return True
            if self.lists_all:
                return False
            if not self.has_sides and cover_by_spare_centers(lane, centers, missed, enough):
                return True
            if not list_missed(&self.samples, lane, self.sparse, missed, MISSED):
                return False  # only the sizes of representatives are off
            if not lane.link(self.sparse):
                self.is_short_of_memory = True
                return False
        return False

    cdef int add_rows(self, Lane lane) except -1 nogil:
        """Tell the search of the new samples. Returns whether enough of all have a candidate."""
        cdef vector[Row] hopeless, unused
        cdef size_t i
        cdef Row row
        if not self.lists_all:
            serve_lacking(&self.candidates, lane, self.sparse, self.search.rows.size())
            add_candidates(&self.search)
        for i in range(self.sparse.samples.size()):
            row = self.sparse.samples[i]
            if i == self.search.rows.size():
                add_row(&self.search, self.samples.weights[row], need_in(self.sparse, i))
                lane.spend(20 + 2 * self.sparse.balls[i].size())
            if not self.samples.sizes.empty():
                set_size(&self.search, i, self.samples.sizes[row])
            if lacks_candidates(self.sparse, i):
                hopeless.push_back(row)
        if <Py_ssize_t>hopeless.size() <= lane.outliers:
            return True
        if lane.backups:  # they refute the radius, which no net would show
            hopeless.resize(lane.outliers + 1)
            lane.weigh(hopeless, vector[float](hopeless.size(), 1), self.sparse.radius, unused)
        return False

    cdef int exchange(self, Lane lane, double steps) except -1 nogil:
        cdef int64_t work
        while not is_done(&self.search):
            if self.search.steps > steps or not self.search.k:
                return False
            work = step(&self.search)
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


cdef int cover_by_spare_centers(
    Lane lane, vector[Row] centers, vector[Row] missed, double enough
) except -1 nogil:
    """Give the last few misses centres of their own, which cannot cause new misses."""
    cdef double few = 0.3 * (lane.k - <Py_ssize_t>centers.size())
    if lane.outliers or not lane.samples_are_candidates or missed.size() > few:
        return False
    while <Py_ssize_t>(centers.size() + missed.size()) <= lane.k and not missed.empty():
        centers.insert(centers.end(), missed.begin(), missed.end())
        if lane.offer(centers, enough, missed) <= enough:
            return True
    return False

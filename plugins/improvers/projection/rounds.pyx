"""Rounds of the search on a projection, at ever smaller radii or numbers of centres.

A round goes on while fewer and fewer samples are uncovered. Where only a net of them is listed, an
offer may cost more than a round, so the search runs ahead of the engine until one is due; on five
million rows that gains 2% of the radius. The samples that an offer misses join the listed ones, and
offers then go on until one holds.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from kcenter_core.strategy cimport SQUARES, Lane, Row, SparseSubproblem
from plugins.improvers.projection.headers cimport BLOCK, Points
from plugins.improvers.projection.moves cimport MOST_CENTERS, Stepper, prepare_steps, step
from plugins.improvers.projection.placement cimport (
    WEIGHT_STEP,
    add_samples,
    fade_weights,
    set_count,
    set_reach,
    set_samples,
    spend_work,
)
from plugins.improvers.projection.points cimport (
    Projection,
    build_tree,
    drop_repeats,
    project,
    reach_at,
)
from plugins.improvers.projection.rows cimport choose_rows
from plugins.improvers.schedule cimport (
    Schedule,
    note_failure,
    note_success,
    trial_count,
    trial_radius,
)

import numpy as np

from kcenter_plugins.improvers.projection.pca import fit

cdef double LONGEST_STRIDE = 0.03, LEAST_STRIDE = 0.001, KICK = 0.07  # shares of a length
cdef int STEPS_AT_ONCE = 32
cdef int MOST_CAUTION = 9  # with more, the projection is too rough
cdef int WAIT = 3          # the next offer is due after so many times the work of the last ones
cdef int NEARLY = 10       # centres for each uncovered sample, with which an offer is worth making
cdef int MISSED_PER_CENTER = 10
cdef double COARSE_SHARE = 3  # a coarse search ends at so many times the work of its set-up


@cython.final
cdef class ProjectionSearch:
    cdef Lane lane
    cdef Projection projection
    cdef Stepper search
    cdef Schedule schedule
    cdef double power           # of a length, that the engine's distance is
    cdef double scale           # of a stride, over its share of a length
    cdef double radius, enough  # the search's, and what counts as a success on all the data
    cdef double reached         # the radius, or the number of centres, of the last success
    cdef double lead            # the share of the best by which it may run ahead
    cdef int caution            # rises where the projection shows a sample as covered that is not
    cdef int64_t due
    cdef bint lists_all         # of the samples, as far as offers have shown
    cdef readonly bint is_coarse  # it has few rows, for a quick first gain, and ends soon
    cdef bint is_settling       # an offer has to hold before it runs ahead again

    def run(self, Lane lane, double power, bint may_be_coarse):
        """Returns False if no projection will do, which may show only after some rounds."""
        cdef double ends_at
        self.lane, self.power, self.is_coarse = lane, power, may_be_coarse
        if lane.centers.empty() or not lane.k or not fit_axes(&self.projection, lane):
            return False
        with nogil:
            self.begin()
            self.lead = 0.1 if may_be_coarse else 0.02  # a coarse search has had the quick gain
            ends_at = COARSE_SHARE * lane.spend(0) if self.is_coarse else INFINITY
            while lane.lower_bound <= lane.cutoff and lane.k and self.caution <= MOST_CAUTION:
                if lane.spend(0) > ends_at:
                    break
                self.aim()
                self.run_round()
        return self.caution <= MOST_CAUTION

    cdef int begin(self) except -1 nogil:
        cdef Stepper* search = &self.search
        cdef vector[Row] samples, candidates, centers = self.lane.centers
        cdef vector[int] unused
        cdef Points points
        search.space = self.projection.space
        search.draws.state = self.lane.random_below(1LL << 62)
        search.anywhere.reset(search.space, MOST_CENTERS)
        search.close.reset(search.space, 1)
        self.is_coarse = choose_rows(
            &self.projection, self.lane, self.is_coarse, samples, candidates
        )
        self.lists_all = <Row>samples.size() == self.lane.n_samples
        drop_served(self.lane, samples)
        if not self.lane.samples_are_candidates or candidates != samples:
            project(&self.projection, self.lane, candidates, True, &points)
            drop_repeats(&points, search.space.axes)
            build_tree(&search.candidate_tree, self.lane, search.space, points, BLOCK, unused)
        self.set_radius(self.lane.cutoff, self.lane.cutoff)
        centers.resize(centers.size() if self.lane.is_cover else self.lane.k, centers[0])
        project(&self.projection, self.lane, centers, True, &search.centers)
        project(&self.projection, self.lane, samples, False, &points)
        drop_repeats(&points, search.space.axes)
        set_samples(search, self.lane, points, vector[int](points.size(), WEIGHT_STEP))
        fade_weights(search, 1)
        self.scale = 2 if self.lane.is_cover else self.power
        self.schedule.stride, self.schedule.patience = LONGEST_STRIDE * self.scale, 1
        self.schedule.least, self.schedule.kick = LEAST_STRIDE * self.scale, KICK * self.scale
        self.reached, self.due = INFINITY, 2 * self.lane.spend(0)
        return 0

    cdef int aim(self) except -1 nogil:
        cdef double best, radius
        cdef Py_ssize_t most
        if self.lane.is_cover:
            self.set_radius(self.lane.cutoff, self.lane.cutoff)
            most = <Py_ssize_t>min(self.reached - 1, <double>self.lane.k)
            most = trial_count(&self.schedule, self.lane, most, 0)
            return set_count(&self.search, self.lane, max(most, 1))
        best = max(min(self.reached, self.lane.cutoff), self.lane.lower_bound)
        radius = trial_radius(&self.schedule, self.lane, best)
        return self.set_radius(radius, (radius + best) / 2)

    cdef int set_radius(self, double radius, double enough) except -1 nogil:
        self.radius, self.enough = radius, enough
        return set_reach(&self.search, self.lane, reach_at(&self.projection, radius, self.caution))

    cdef int run_round(self) except -1 nogil:
        """Batches of steps, for as long as each leaves clearly less uncovered than the last."""
        cdef double progress = 0.75, fading = 0.25, retreat = 0.3, radius = self.radius, known
        cdef int64_t first_step = self.search.steps, k = self.lane.k
        cdef double n_steps = 1000 + min(0.7 * k + 0.05 * first_step, 50.0 * k)
        cdef double left = self.run_batch(n_steps), before = INFINITY
        while 0 < left < progress * before:
            before, left = left, self.run_batch(n_steps)
        cdef double effort = (self.search.steps - first_step + 1) / n_steps
        fade_weights(&self.search, fading * min(effort, 1.0))
        if not left:
            self.reached = self.search.k if self.lane.is_cover else radius
            return self.adjust_stride(effort)
        self.caution -= 0 < self.caution <= MOST_CAUTION  # it may have cost a tie
        if self.reached < INFINITY:  # what held only for the listed samples may be out of reach
            known = self.lane.k + 1 if self.lane.is_cover else self.lane.cutoff
            self.reached += retreat * (known - self.reached)
        return note_failure(&self.schedule, self.lane)

    cdef int adjust_stride(self, double effort) except -1 nogil:
        """A round here has no fixed number of steps, so a hard success is a warning too."""
        cdef double usual_effort = 0.5, shortest = 0.5
        note_success(&self.schedule, effort)
        if effort > usual_effort:
            self.schedule.stride *= max((usual_effort / effort) ** 0.5, shortest)
        self.schedule.stride = min(self.schedule.stride, LONGEST_STRIDE * self.scale)
        return 0

    cdef double run_batch(self, double n_steps) except -1 nogil:
        """Returns 0 for success; else one more than the mean number of uncovered samples. It begins
        anew whenever the listed samples are covered."""
        cdef double left = 0, n_runs = 0
        while n_runs * STEPS_AT_ONCE < n_steps:
            prepare_steps(&self.search)
            for _ in range(STEPS_AT_ONCE):
                if self.search.n_uncovered:
                    step(&self.search, self.lane)
            left, n_runs = left + self.search.n_uncovered, n_runs + 1
            if not self.search.n_uncovered:
                left = n_runs = 0
            if self.review():
                return 0
            if self.caution > MOST_CAUTION:
                return INFINITY
        return 1 + left / n_runs

    cdef int review(self) except -1 nogil:
        """After some steps. Returns whether the round has succeeded."""
        cdef bint is_due = spend_work(&self.search, self.lane) > self.due
        self.search.is_cautious = self.is_settling and not self.lists_all
        if not self.search.n_uncovered:
            return self.settle(is_due)
        if is_due and not self.lists_all and NEARLY * self.search.n_uncovered < self.lane.k:
            self.offer()
        return False

    cdef int settle(self, bint is_due) except -1 nogil:
        """The listed samples are covered. Before an offer it gives back some of its lead, because
        with slack on the listed samples, mending the misses makes few new ones."""
        cdef double slack = 0.4, most_slack = 0.5, least_lead = 0.01
        cdef double gain = self.gain(), way = self.lane.cutoff - self.radius
        if not (self.is_settling or self.lists_all):
            if not is_due and gain < self.lead:
                return True
            self.lead = max(min(gain / 2, self.lead), least_lead)
            self.set_radius(self.radius + slack * way, self.radius + most_slack * way)
        self.is_settling = self.offer() > self.enough
        if self.is_settling and not self.search.n_uncovered:  # though the offer has missed some
            self.caution += 1
            self.set_radius(self.radius, self.enough)
        return not self.is_settling

    cdef double gain(self) noexcept nogil:
        """Over the engine's best, as a share of a length; all, if it would end the solve."""
        if self.lane.is_cover:
            if self.search.k <= max(self.lane.least_centers, 1):
                return 1
            return 1 - (self.search.k / (self.lane.k + 1.0)) ** (1 / self.power)
        if self.radius <= self.lane.lower_bound:
            return 1
        return 1 - (self.radius / self.lane.cutoff) ** (1 / self.power)

    cdef double offer(self) except -1 nogil:
        """Lists what the centres miss, and returns their radius."""
        cdef int64_t before = self.lane.spend(0)
        cdef vector[Row] centers, missed
        cdef Points points
        centers.assign(self.search.centers.ids.begin(), self.search.centers.ids.end())
        sort(centers.begin(), centers.end())
        centers.erase(unique(centers.begin(), centers.end()), centers.end())
        cdef double radius = self.lane.offer(centers, self.radius, missed)
        if not self.lists_all:
            self.lane.more_missed(MISSED_PER_CENTER * self.lane.k, missed)
        project(&self.projection, self.lane, missed, False, &points)
        if add_samples(&self.search, self.lane, points):
            self.lists_all = False
        self.due = max(self.due * self.is_settling, before) + WAIT * (self.lane.spend(0) - before)
        return radius


cdef int drop_served(Lane lane, vector[Row]& samples) except -1 with gil:
    """Linking them to no candidates takes out what the fixed centres cover."""
    cdef SparseSubproblem alone = SparseSubproblem()
    alone.radius = lane.cutoff
    alone.samples.swap(samples)
    with nogil:
        lane.link(alone)
    alone.samples.swap(samples)
    return 0


cdef int fit_axes(Projection* own, Lane lane) except -1:
    """To a pilot sample and the first centres, which are the extremes. Returns whether it can."""
    cdef Py_ssize_t n_features = lane.metric.n_features, n_axes = 0
    cdef Row most = min(50 + (1 << 19) // n_features, 2000), count = min(lane.n_samples, most)
    cdef vector[Row] pilot = [i * lane.n_samples // count for i in range(count)]
    cdef vector[Row] extremes = lane.centers
    cdef vector[double] values, more
    extremes.resize(min(extremes.size(), <size_t>most))
    with nogil:
        if not lane.locate(pilot, False, values):
            return False
        lane.locate(extremes, True, more)
        values.insert(values.end(), more.begin(), more.end())
    own.space.norm = lane.metric.norm
    own.unit = own.space.length_of(lane.cutoff)
    points = np.frombuffer((<char*>values.data())[: values.size() * sizeof(double)])
    axes = fit(points.reshape(-1, n_features), own.unit, lane.metric.norm == SQUARES)
    if axes:
        own.origin, basis, own.rounding, own.noise = axes
        own.basis, n_axes = np.transpose(basis).tolist(), len(basis)
        own.space.axes = n_axes or n_features
    with nogil:
        lane.spend((15 + 5 * n_axes) * values.size())
    return axes is not None

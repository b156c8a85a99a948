"""The incumbent, the global bound and its witnesses."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport INT64_MAX, int64_t
from libcpp.unordered_set cimport unordered_set

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, SAMPLES, decisive
from kcenter_core._engine.knowledge.greedy cimport CostTraversal
from kcenter_core._runtime.limits cimport INTERRUPTED, seconds_now
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.strategy cimport LOOKUP

import contextlib

from kcenter_core._runtime.limits import Stopped

cdef double SECONDS_TO_GUESS = 0.15
cdef int64_t TWIN_WORK = 5_000_000, ROW_WORK = 100, VALUE_WORK = 10
cdef int64_t VECTOR_GAIN = 4  # operations of the index that take as long as a strategy's one


@cython.final
cdef class State(Problem):
    def __init__(
        self, Index index, Statistics statistics, Py_ssize_t k, closing_bound, uint64_t seed
    ):
        """`k` counts the fixed centres too."""
        self.index, self.statistics, self.limits = index, statistics, statistics.limits
        self.metric = index.metric
        self.candidate_cache = CandidateCache(index)
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = index.samples_are_candidates
        self.k = k - index.fixed.size()
        self.closing_bound = closing_bound
        self.random_state = seed
        self.radius = self.cutoff = self.allowance = INFINITY
        self.suffices = -1

    cdef int open(self) except -1:
        self.index.open(self.limits)
        costs = self.index.costs
        self.has_weights, self.outliers = costs.weights != NULL, costs.outliers
        self.has_sides = self.index.conditions is not None
        self.largest_cost = self.index.largest_distance
        if self.has_weights:
            self.largest_cost = DBL_MAX
            if self.index.largest_distance < DBL_MAX:
                self.largest_cost = costs.at_weight(costs.heaviest, self.index.largest_distance)
        return self.index.fetch(CANDIDATES, self.index.fixed, self.index.fixed_points)

    cdef int check_limits(self) except -1 nogil:
        self.next_check = self.work + 500_000
        return self.limits.check()

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return draw_below(&self.random_state, limit)

    cdef double traverse(self, Row start, vector[Row]& samples) except -1 nogil:
        cdef vector[Row] centers
        cdef Sighting farthest = Sighting(start, INFINITY), nearest
        cdef bint is_cut_short = False
        cdef bint is_first_cover = self.limits.is_lifted and self.suffices >= 0
        if self.has_weights or self.outliers or self.has_sides:
            with gil:
                return traverse_by_cost(self, start, samples)
        if not self.index.fixed.empty():
            self.index.advance(centers, &farthest)
        samples.assign(1, farthest.row)
        cdef int64_t switches_at = self.limits.work + self.cost_of_batches()
        cdef void* index = <void*>self.index  # a pointer needs no GIL
        cdef void* informed = index  # a new twin knows no distances yet
        self.steps.clear()
        while <Py_ssize_t>centers.size() < self.k and farthest.distance > self.suffices:
            nearest = Sighting(farthest.row, 0)
            if not self.samples_are_candidates:
                self.index.nearest_candidate(farthest.row, &nearest)
            if nearest.distance >= farthest.distance:
                break
            centers.push_back(nearest.row)
            self.steps.push_back(farthest.distance)
            if self.limits.work > switches_at and 2 * <Py_ssize_t>centers.size() < self.k:
                switches_at = INT64_MAX
                index = self.use_batches()
            if is_first_cover and (<Index>index).can_complete:
                self.limits.is_lifted = False
            is_cut_short = not (<Index>index).advance(centers, &farthest)
            self.limits.is_lifted |= is_first_cover
            if is_cut_short:
                break
            if informed != index:
                self.index.end_traversal()
            informed = index
            samples.push_back(farthest.row)
        self.statistics.finder = self.statistics.running
        if self.samples_are_candidates and centers.size() > self.index.traversed.size():
            self.index.traversed = centers
        if is_cut_short and is_first_cover and self.limits.stop != INTERRUPTED:
            index = informed if (<Index>informed).can_complete else index
            return self.complete_cover(<Index>index, centers)
        if is_cut_short:
            self.guess_the_rest(<Index>index, centers)
            centers.pop_back()
        if farthest.distance < self.radius or not self.has_incumbent:
            self.improve(centers, vector[Sighting](1, farthest))
            self.n_guessed = self.k - centers.size() if is_cut_short else 0
        return farthest.distance

    cdef double complete_cover(self, Index index, vector[Row] centers) except -1 nogil:
        cdef size_t n_chosen = centers.size()
        cdef Sighting farthest
        index.complete(self.suffices, centers, &farthest)
        self.improve(centers, vector[Sighting](1, farthest))
        self.n_guessed = centers.size() - n_chosen
        return farthest.distance

    cdef int64_t cost_of_batches(self) noexcept nogil:
        """The work of making a twin, which takes many steps of a traversal at once."""
        if not self.samples_are_candidates or self.metric.norm == LOOKUP:
            return INT64_MAX // 2
        return TWIN_WORK + self.n_samples * (ROW_WORK + VALUE_WORK * self.metric.n_features)

    cdef void* use_batches(self) except NULL with gil:
        self.traversing = self.index
        with contextlib.suppress(Stopped):
            self.traversing = self.index.twin(self.limits, self.index.threads) or self.index
        return <void*>self.traversing

    cdef int guess_the_rest(self, Index index, vector[Row] centers) except -1 nogil:
        """Twice as many as are lacking, since `filled_centers` cannot use them all."""
        cdef double deadline = seconds_now() + SECONDS_TO_GUESS
        cdef size_t known = centers.size()
        cdef Sighting nearest
        while centers.size() < 2 * self.k + 16 - known and seconds_now() < deadline:
            nearest.row = index.guess(centers)
            if nearest.row < 0:
                break
            if not self.samples_are_candidates:
                self.index.nearest_candidate(nearest.row, &nearest)
            centers.push_back(nearest.row)
        self.guesses.assign(centers.begin() + known, centers.end())
        return 0

    cdef double distance_to_candidates(self, Row sample) except -1 nogil:
        cdef vector[char] is_open = vector[char](self.n_candidates * (self.index.backups > 0), True)
        cdef Sighting nearest
        self.index.nearest_candidate(sample, &nearest)
        for _ in range(self.index.backups):
            if nearest.distance < INFINITY:
                is_open[nearest.row], self.index.is_open = False, is_open.data()
                try:
                    self.index.nearest_candidate(sample, &nearest)
                finally:
                    self.index.is_open = NULL
        return cost_of(self.index.costs, sample, nearest.distance)

    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self.witnesses = witnesses
            self.packing.clear()
            self.note()
        return 0

    cdef int raise_searched_bound(self, double bound) except -1 nogil:
        self.searched_bound = max(self.searched_bound, bound)
        return self.note()

    cdef double best_bound(self) noexcept nogil:
        cdef double bound = max(self.lower_bound, self.searched_bound)
        return self.radius if bound > self.largest_cost else min(bound, self.radius)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef int64_t work_before = self.limits.work
        cdef bint wants_all = subproblem.exhaustive
        self.drop_served(subproblem)
        self.limits.allow(self.allowance if wants_all and subproblem.is_deferrable else INFINITY)
        self.candidate_cache.select(subproblem)
        self.has_given_up = self.limits.has_given_up
        self.limits.allow(INFINITY)
        subproblem.exhaustive &= not self.has_given_up
        self.is_provisional = wants_all and not subproblem.exhaustive
        cdef int64_t cost = (self.limits.work - work_before) // VECTOR_GAIN
        self.work += cost
        if subproblem.exhaustive:
            self.cost_of_pass = cost
        return 0

    cdef int improve(
        self, const vector[Row]& centers, const vector[Sighting]& found
    ) except -1 nogil:
        cdef Sighting farthest = decisive(self.index, found)
        cdef Py_ssize_t rank
        if self.has_incumbent and farthest.distance >= self.radius:
            return 0
        self.has_incumbent, self.n_guessed = True, 0
        self.index.enough = farthest.distance
        self.centers, self.found = centers, found
        self.left_out.resize(self.outliers)
        for rank in range(self.outliers):
            self.left_out[rank] = found[rank].row
        self.farthest, self.radius = farthest.row, farthest.distance
        cdef double enough = self.radius if self.closing_bound is None else self.bound_that_closes()
        self.cutoff = min(nextafter(enough, -INFINITY), self.largest_cost, self.cutoff)
        return self.note()

    cdef int note(self) except -1 nogil:
        if self.best_cover is not None:
            return 0
        return self.statistics.note(self.radius, self.best_bound())

    cdef double bound_that_closes(self) except -1 with gil:
        return self.closing_bound(self.radius, self.index.exponent)

    cdef int evaluate(self, const vector[Row]& centers, double beyond) except -1 nogil:
        cdef vector[Row] rows = centers
        if self.has_sides and self.best_cover is None:
            self.index.conditions.fill(rows, self.k, self.k)
        elif self.has_sides:
            self.index.conditions.fill(rows, self.k, self.index.fixed.empty())
        self.index.farthest(rows, beyond, self.sightings)
        return self.improve(rows, self.sightings)

    cdef vector[Row] far_rows(self) noexcept nogil:
        cdef vector[Row] rows = self.left_out
        rows.push_back(self.farthest)
        return rows

    cdef int check_cover(self, Subproblem subproblem) except -1 nogil:
        cdef Sighting sighting
        cdef unordered_set[Row] asked  # which its outliers may be among
        if self.outliers:
            asked.insert(subproblem.samples.begin(), subproblem.samples.end())
        self.evaluate(subproblem.centers, subproblem.radius)
        for sighting in self.sightings:
            if sighting.distance > subproblem.radius and not asked.count(sighting.row):
                subproblem.missed.push_back(sighting.row)
        return 0

    cdef const double* costs_to_fixed(self, Row sample) except NULL nogil:
        cdef size_t place = self.to_fixed.size()
        if not self.place_in_to_fixed.count(sample):
            self.index.fetch(SAMPLES, vector[Row](1, sample), self.point)
            self.to_fixed.resize(place + 1 + self.index.backups)
            self.index.costs_to_fixed(sample, self.point.data(), &self.to_fixed[place])
            self.place_in_to_fixed[sample] = place
        return &self.to_fixed[self.place_in_to_fixed[sample]]

    cdef int need_of(self, Row sample, double radius) except -1 nogil:
        cdef int need = 1 + self.index.backups, rank
        if self.has_weights and self.index.costs.weights[sample] == 0:
            return 0  # even where no path leads to it
        if self.index.fixed.empty():
            return need
        cdef const double* costs = self.costs_to_fixed(sample)
        for rank in range(1 + self.index.backups):
            need -= costs[rank] <= radius
        return need

    cdef int drop_served(self, Subproblem subproblem) except -1 nogil:
        cdef vector[Row] unserved
        cdef Row sample
        if self.outliers:
            drop_repeats(subproblem.samples)
        if self.index.fixed.empty() and not self.has_weights:
            return 0
        for sample in subproblem.samples:
            if self.need_of(sample, subproblem.radius):
                unserved.push_back(sample)
        if unserved.empty():
            unserved.push_back(self.farthest)  # a search needs a sample, and this one is unserved
        subproblem.samples.swap(unserved)
        return 0


cdef double traverse_by_cost(State state, Row start, vector[Row]& samples) except -1:
    """If a limit ends it, the centres that it has measured are kept."""
    cdef CostTraversal traversal = CostTraversal(state.index)
    if state.has_sides:
        traversal.obey_sides(state.k)
    try:
        with nogil:
            traversal.start(start)
            while traversal.extend(state.k, state.suffices):
                pass
    finally:
        state.statistics.finder = state.statistics.running
        if state.has_sides:
            state.is_held_by_quotas = state.index.conditions.has_quotas and (
                state.best_cover is None and 2 * <Py_ssize_t>traversal.centers.size() < state.k
            )
            with state.limits.indispensable():
                state.evaluate(traversal.centers, INFINITY)
        elif not traversal.found.empty():
            state.improve(traversal.centers, traversal.found)
    samples.assign(traversal.samples.begin(), traversal.samples.end())
    samples.push_back(decisive(state.index, traversal.found).row)
    return decisive(state.index, traversal.found).distance


cdef int drop_repeats(vector[Row]& rows) except -1 nogil:
    """A sample that is listed twice would count as two outliers."""
    cdef unordered_set[Row] seen
    cdef size_t i, n_kept = 0
    for i in range(rows.size()):
        rows[n_kept] = rows[i]
        n_kept += seen.insert(rows[i]).second
    rows.resize(n_kept)
    return 0

"""Implements `Lane`: an improver's queries to its own copy of the index, and their checks."""

from libc.math cimport INFINITY, isnan, nextafter

from kcenter_core._data.index cimport CANDIDATES, SAMPLES, decisive
from kcenter_core._engine.improving.pricing cimport UNIT, Weighted
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.strategy cimport LOOKUP, Positions, SparseSubproblem

from kcenter_core._errors import StrategyError

cdef int64_t SHARES_OF_MEMORY = 8  # a lane's lists take one share of the memory limit
cdef int64_t BYTES_PER_PAIR = 32, FEW_PAIRS = 1 << 16


cdef class IndexLane(Lane):
    def __init__(self, State state, Index index, uint64_t seed):
        self.index, self.limits, self.random_state = index, index.limits, seed
        self.metric, self.k = state.metric, state.k
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = state.samples_are_candidates
        self.has_weights = state.has_weights
        self.outliers, self.is_cover = state.outliers, state.best_cover is not None
        self.nets, self.links, self.pricing = Nets(index), Links(index), Pricing(index)
        self.allow(state.limits.memory_limit // SHARES_OF_MEMORY)
        if state.has_sides:
            own, self.backups = index.conditions, index.backups
            self.sides.groups, self.sides.least, self.sides.most = own.groups, own.least, own.most

    cdef void allow(self, int64_t memory) noexcept:
        self.memory = max(memory, BYTES_PER_PAIR * FEW_PAIRS)
        self.links.max_pairs = self.memory // BYTES_PER_PAIR

    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1:
        state.statistics.finder = slot
        if self.has_radius and self.is_cover:
            state.best_cover.offer(self.centers, self.found)
        elif self.has_radius:
            state.improve(self.centers, self.found)
        if self.has_bound and self.is_cover:
            state.statistics.tallies[slot].cut_offs += self.least_centers > state.best_cover.least
            state.best_cover.prove(self.least_centers, self.witnesses, self.dual_weights)
        elif self.has_bound and self.lower_bound > state.lower_bound:
            state.statistics.tallies[slot].cut_offs += 1
            state.prove(self.lower_bound, self.witnesses)
            state.dual_weights = self.dual_weights
        self.has_radius = self.has_bound = False
        return 0

    cdef int catch_up(self, State state) except -1:
        if self.is_cover:
            self.centers, self.least_centers = state.best_cover.centers, state.best_cover.least
            self.k = self.centers.size() - 1
            self.radius = self.cutoff = self.lower_bound = state.best_cover.within
            self.index.max_radius = self.radius
            return 0
        self.centers, self.cutoff, self.lower_bound = state.centers, state.cutoff, state.lower_bound
        self.index.max_radius = self.radius = state.radius
        return 0

    cdef int64_t spend(self, int64_t operations) except -1 nogil:
        self.limits.spend(operations)
        return self.limits.work

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return draw_below(&self.random_state, limit)

    cdef int net(self, double per_center, vector[Row]& samples) except -1 nogil:
        return self.nets.of_size(per_center * self.k, samples)

    cdef int locate(
        self, const vector[Row]& rows, bint are_candidates, vector[double]& points
    ) except -1 nogil:
        check_rows(rows, self.n_candidates if are_candidates else self.n_samples)
        points.clear()
        if self.metric.norm == LOOKUP:
            return False
        self.limits.spend(rows.size() * (2 + self.metric.n_features))
        self.index.fetch(CANDIDATES if are_candidates else SAMPLES, rows, points)
        return True

    cdef int cells(self, vector[vector[Row]]& groups) except -1 nogil:
        groups.clear()
        return self.index.list_cells(groups)

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        check_rows(samples, self.n_samples)
        groups.clear()
        if samples.empty() or self.index.costs.weights != NULL:
            return False
        return self.index.gather(samples, groups)

    cdef int around(
        self, const vector[Row]& centers, double radius, Py_ssize_t count, vector[Row]& candidates
    ) except -1 nogil:
        cdef vector[Positions] balls = vector[Positions](centers.size())
        cdef Py_ssize_t left, pick
        cdef size_t i
        check_rows(centers, self.n_candidates)
        check_radius(radius)
        if self.index.costs.weights != NULL:
            radius = self.index.costs.reach_at(self.nets.typical_weight, radius)
        if not self.index.list_around(centers, radius, balls.data()):
            return False
        for i in range(balls.size()):
            left = balls[i].size()
            for _ in range(min(count, left)):
                pick, left = self.random_below(left), left - 1
                candidates.push_back(<unsigned int>balls[i][pick])
                balls[i][pick] = balls[i][left]
        return True

    cdef int link(self, SparseSubproblem subproblem) except -1 nogil:
        cdef size_t kept = subproblem.balls.size(), i
        cdef vector[int] needs
        cdef vector[Row] new
        new.assign(subproblem.samples.begin() + kept, subproblem.samples.end())
        check_rows(new, self.n_samples)
        check_rows(subproblem.candidates, self.n_candidates)
        check_radius(subproblem.radius)
        self.pricing.list_needs(new, subproblem.radius, needs)
        subproblem.sides.needs.resize(subproblem.samples.size())
        for i in range(new.size()):
            subproblem.samples[kept], subproblem.sides.needs[kept] = new[i], needs[i]
            kept += needs[i] > 0
        subproblem.samples.resize(kept)
        subproblem.sides.needs.resize(kept * (self.index.conditions is not None))
        if self.index.conditions is not None:
            self.index.conditions.describe(subproblem.candidates, &subproblem.sides)
        return self.links.link(subproblem)

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        cdef vector[Row] rows = centers  # a copy, as `self.centers` may change when a turn ends
        cdef vector[RowDistance] found
        if self.index.conditions is not None and not rows.empty():
            check_rows(rows, self.n_candidates)
            if self.is_cover:
                self.index.conditions.fill(rows, self.n_candidates, 1)
            else:
                self.index.conditions.fill(rows, self.k, self.k)
        cdef double radius = self.measure(rows, beyond, found, missed)
        if take_offer(self, rows, radius):
            self.found, self.has_radius = found, True
        return radius

    cdef double measure(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found,
        vector[Row]& missed,
    ) except -1 nogil:
        cdef RowDistance far
        if centers.empty() or (<Py_ssize_t>centers.size() > self.k and not self.is_cover):
            raise StrategyError(f"an offer has from 1 to {self.k} centres, not {centers.size()}")
        check_rows(centers, self.n_candidates)
        check_radius(beyond)
        self.index.farthest(centers, beyond, found)
        missed.clear()
        for far in found:
            if far.distance > beyond:
                missed.push_back(far.row)
        return decisive(self.index, found).distance

    cdef int more_missed(self, Py_ssize_t count, vector[Row]& missed) except -1 nogil:
        return self.index.list_far(max(count, 0), missed)

    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil:
        cdef Weighted dual
        check_rows(samples, self.n_samples)
        check_radius(radius)
        cdef int64_t total = self.pricing.weigh(self, samples, weights, radius, &dual, heaviest)
        self.keep_dual(dual.rows, dual.weights, radius, total)
        return <double>total / UNIT

    cdef int nominate(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil:
        check_rows(samples, self.n_samples)
        check_radius(radius)
        return self.pricing.price_columns(samples, weights, radius, count, candidates)

    cdef int keep_dual(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil:
        cdef Py_ssize_t known = self.least_centers if self.is_cover else self.k
        if total <= known * UNIT or radius < self.lower_bound:
            return False
        self.witnesses, self.dual_weights, self.has_bound = rows, weights, True
        self.least_centers = (total + UNIT - 1) // UNIT
        if self.least_centers > self.k:
            self.lower_bound = nextafter(radius, INFINITY)
        return True


cdef int take_offer(IndexLane lane, const vector[Row]& centers, double radius) except -1 nogil:
    """Make the centres the lane's incumbent if they are better. Returns whether they are."""
    if not lane.is_cover:
        if radius >= lane.radius:
            return False
        lane.radius, lane.cutoff = radius, min(lane.cutoff, nextafter(radius, -INFINITY))
    elif radius > lane.cutoff or <Py_ssize_t>centers.size() > lane.k:
        return False
    else:
        lane.k = centers.size() - 1
        if lane.k < lane.least_centers:
            lane.lower_bound = INFINITY
    lane.centers = centers
    return True


cdef int check_radius(double radius) except -1 nogil:
    """Nothing lies within a NaN, which would therefore refute any K."""
    if isnan(radius):
        raise ValueError("a radius cannot be NaN")
    return 0


cdef int check_rows(const vector[Row]& rows, Row count) except -1 nogil:
    cdef size_t i
    for i in range(rows.size()):
        if not 0 <= rows[i] < count:
            raise StrategyError(f"there is no row {rows[i]}; they run from 0 to {count - 1}")
    return 0

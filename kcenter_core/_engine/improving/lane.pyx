"""An improver's view of the data, on an index of its own. All that it reports is checked here."""

from libc.math cimport INFINITY, isfinite, nextafter
from libcpp.algorithm cimport sort, unique

from kcenter_core._data.index cimport Load, decisive
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.strategy cimport Positions, SparseSubproblem

from kcenter_core._errors import StrategyError

cdef int64_t LIMIT_BYTES_PER_PAIR = 256  # so that a lane's lists take an eighth of the memory limit
cdef int64_t FEW_PAIRS = 1 << 16
cdef Py_ssize_t MOST_NOMINEES = 256     # of a sample


cdef class IndexLane(Lane):
    def __init__(self, State state, Index index, uint64_t seed):
        self.index, self.limits, self.random_state = index, index.limits, seed
        self.metric, self.k = state.metric, state.k
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = state.samples_are_candidates
        self.outliers, self.is_cover = state.outliers, state.best_cover is not None
        max_pairs = max(state.limits.memory_limit // LIMIT_BYTES_PER_PAIR, FEW_PAIRS)
        self.nets, self.links = Nets(self.index), Links(self.index, max_pairs)
        if not self.index.fixed.empty():
            self.fixed_pool = self.index.pool(self.index.fixed, 0)

    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1:
        state.statistics.finder = slot
        if self.has_radius and self.is_cover:
            state.best_cover.offer(self.centers, self.found)
        elif self.has_radius:
            state.improve(self.centers, self.found)
        if self.has_bound and self.is_cover:
            state.statistics.tallies[slot].cut_offs += self.least_centers > state.best_cover.least
            state.best_cover.prove(self.least_centers, self.witnesses, self.packing)
        elif self.has_bound and self.lower_bound > state.lower_bound:
            state.statistics.tallies[slot].cut_offs += 1
            state.prove(self.lower_bound, self.witnesses)
            state.packing = self.packing
        self.has_radius = self.has_bound = False
        return 0

    cdef int catch_up(self, State state) except -1:
        if self.is_cover:
            self.centers, self.least_centers = state.best_cover.centers, state.best_cover.least
            self.k = self.centers.size() - 1
            self.radius = self.cutoff = self.lower_bound = state.best_cover.within
            self.index.enough = self.radius
            return 0
        self.centers, self.cutoff, self.lower_bound = state.centers, state.cutoff, state.lower_bound
        self.index.enough = self.radius = state.radius
        return 0

    cdef int64_t spend(self, int64_t operations) except -1 nogil:
        self.limits.spend(operations)
        return self.limits.work

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return draw_below(&self.random_state, limit)

    cdef int net(self, double per_center, vector[Row]& samples) except -1 nogil:
        return self.nets.of_size(per_center * self.k, samples)

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        self.check_rows(samples, self.n_samples)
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
        self.check_rows(centers, self.n_candidates)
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
        cdef vector[char] is_served
        cdef vector[Row] new
        new.assign(subproblem.samples.begin() + kept, subproblem.samples.end())
        self.check_rows(new, self.n_samples)
        self.check_rows(subproblem.candidates, self.n_candidates)
        self.mark_served(new, subproblem.radius, is_served)
        for i in range(new.size()):
            subproblem.samples[kept] = new[i]
            kept += not is_served[i]
        subproblem.samples.resize(kept)
        return self.links.link(subproblem)

    cdef int mark_served(
        self, const vector[Row]& samples, double radius, vector[char]& is_served
    ) except -1 nogil:
        cdef vector[Positions] balls
        cdef size_t i
        is_served.assign(samples.size(), False)
        if self.fixed_pool is not None:
            balls.resize(samples.size())
            self.index.list_balls(samples, self.fixed_pool, radius, balls.data())
            for i in range(samples.size()):
                is_served[i] = not balls[i].empty()
        if self.index.costs.weights != NULL:
            for i in range(samples.size()):
                is_served[i] |= self.index.costs.weights[samples[i]] == 0
        return 0

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        cdef vector[Row] rows = centers  # the lane's own may change at the end of a turn
        cdef vector[Sighting] found
        cdef double radius = self.measure(rows, beyond, found, missed)
        if self.take_offer(rows, radius):
            self.found, self.has_radius = found, True
        return radius

    cdef double measure(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found,
        vector[Row]& missed,
    ) except -1 nogil:
        cdef Sighting sighting
        if centers.empty() or (<Py_ssize_t>centers.size() > self.k and not self.is_cover):
            raise StrategyError(f"an offer has from 1 to {self.k} centres, not {centers.size()}")
        self.check_rows(centers, self.n_candidates)
        self.index.farthest(centers, beyond, found)
        missed.clear()
        for sighting in found:
            if sighting.distance > beyond:
                missed.push_back(sighting.row)
        return decisive(self.index, found).distance

    cdef int take_offer(self, const vector[Row]& centers, double radius) except -1 nogil:
        """Returns whether the centres are better."""
        if not self.is_cover:
            if radius >= self.radius:
                return False
            self.radius, self.cutoff = radius, min(self.cutoff, nextafter(radius, -INFINITY))
        elif radius > self.cutoff or <Py_ssize_t>centers.size() > self.k:
            return False
        else:
            self.k = centers.size() - 1
            if self.k < self.least_centers:
                self.lower_bound = INFINITY
        self.centers = centers
        return True

    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil:
        """Each whole weight w becomes ⌊w × UNIT / load⌋, with the greatest load of a candidate
        that covers it. No candidate then carries more than UNIT."""
        cdef vector[Row] rows
        cdef vector[int64_t] whole
        cdef vector[Load] loads
        cdef Py_ssize_t n_lonely = 0
        cdef size_t i
        self.round_weights(samples, weights, radius, rows, whole)
        if self.outliers and has_repeats(rows):
            raise StrategyError("with outliers, no sample may be weighed twice")
        loads.assign(rows.size(), Load(-1, 0))
        self.index.find_heaviest(rows, whole.data(), radius, 1, loads.data())
        heaviest.clear()
        for i in range(rows.size()):
            n_lonely += not loads[i].weight
        for i in range(rows.size()):
            if loads[i].weight:
                heaviest.push_back(loads[i].candidate)
                whole[i] = whole[i] * UNIT // loads[i].weight
            else:  # nothing covers it
                whole[i] = (self.k + 1 if n_lonely > self.outliers else 1) * UNIT
        cdef int64_t total = (self.k + 1) * UNIT
        if n_lonely <= self.outliers:
            total = sum_but_largest(whole, self.outliers)
        self.take_packing(rows, whole, radius, total)
        return <double>total / UNIT

    cdef int nominate(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil:
        cdef vector[Row] rows
        cdef vector[int64_t] whole
        cdef vector[Load] loads
        cdef Load load
        self.round_weights(samples, weights, radius, rows, whole)
        count = min(count, MOST_NOMINEES)
        if count > 0:
            loads.assign(rows.size() * count, Load(-1, 0))
            self.index.find_heaviest(rows, whole.data(), radius, count, loads.data())
        for load in loads:
            if load.weight:
                candidates.push_back(load.candidate)
        return 0

    cdef int more_missed(self, Py_ssize_t count, vector[Row]& missed) except -1 nogil:
        return self.index.list_far(max(count, 0), missed)

    cdef int round_weights(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& rows, vector[int64_t]& whole,
    ) except -1 nogil:
        """Those that have a weight and no fixed centre, with whole weights of up to UNIT."""
        cdef vector[char] is_served
        cdef double largest = 0
        cdef size_t i
        if samples.size() != weights.size():
            raise StrategyError(f"there are {weights.size()} weights for {samples.size()} samples")
        self.check_rows(samples, self.n_samples)
        self.mark_served(samples, radius, is_served)
        for i in range(samples.size()):
            if not (weights[i] >= 0 and isfinite(weights[i])):
                raise StrategyError(f"a weight is finite and at least 0, not {weights[i]}")
            largest = max(largest, weights[i])
        for i in range(samples.size()):
            if weights[i] > 0 and not is_served[i]:
                rows.push_back(samples[i])
                whole.push_back(max(<int64_t>(weights[i] / largest * UNIT), 1))
        return 0

    cdef int take_packing(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil:
        """Returns whether it proves more."""
        cdef Py_ssize_t known = self.least_centers if self.is_cover else self.k
        if total <= known * UNIT or radius < self.lower_bound:
            return False
        self.witnesses, self.packing, self.has_bound = rows, weights, True
        self.least_centers = (total + UNIT - 1) // UNIT
        if self.least_centers > self.k:
            self.lower_bound = nextafter(radius, INFINITY)
        return True

    cdef int check_rows(self, const vector[Row]& rows, Row count) except -1 nogil:
        cdef size_t i
        for i in range(rows.size()):
            if not 0 <= rows[i] < count:
                raise StrategyError(f"there is no row {rows[i]}; they run from 0 to {count - 1}")
        return 0


cdef bint has_repeats(vector[Row] rows) noexcept nogil:
    sort(rows.begin(), rows.end())
    return unique(rows.begin(), rows.end()) != rows.end()


cdef int64_t sum_but_largest(vector[int64_t] values, Py_ssize_t n_left_out) noexcept nogil:
    cdef int64_t total = 0
    cdef Py_ssize_t i
    if n_left_out:
        sort(values.begin(), values.end())
    for i in range(<Py_ssize_t>values.size() - n_left_out):
        total += values[i]
    return total

"""An improver's view of the data, on an index of its own. All that it reports is checked here."""

from libc.math cimport INFINITY, isfinite, nextafter
from libcpp.algorithm cimport sort, unique
from libcpp.utility cimport pair

from kcenter_core._data.index cimport CANDIDATES, SAMPLES, decisive
from kcenter_core._engine.improving.parts cimport Parts, add_sample, centers_for
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.strategy cimport LOOKUP, SparseSubproblem

from kcenter_core._errors import StrategyError

cdef int64_t PARTS_OF_THE_LIMIT = 8     # of which a lane's lists take one
cdef int64_t BYTES_PER_PAIR = 32, FEW_PAIRS = 1 << 16
cdef int64_t LONELY = UNIT + 1          # in place of the weight of a sample that nothing covers
cdef size_t FEW_SAMPLES = 256           # whose whole balls are worth listing
cdef size_t BALLS_AT_ONCE = 2048        # to find the parts
cdef Py_ssize_t MOST_NOMINEES = 256     # of a sample


cdef class IndexLane(Lane):
    def __init__(self, State state, Index index, uint64_t seed):
        self.index, self.limits, self.random_state = index, index.limits, seed
        self.metric, self.k = state.metric, state.k
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = state.samples_are_candidates
        self.has_weights = state.has_weights
        self.outliers, self.is_cover = state.outliers, state.best_cover is not None
        self.nets, self.links = Nets(self.index), Links(self.index, 0)
        self.allow(state.limits.memory_limit // PARTS_OF_THE_LIMIT)
        if not self.index.fixed.empty():
            self.fixed_pool = self.index.pool(self.index.fixed, 0)
        if state.has_sides:
            own, self.backups = index.conditions, index.backups
            self.sides.groups, self.sides.least, self.sides.most = own.groups, own.least, own.most
            if own.has_quotas:
                self.group_pools = [None] * own.most.size()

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

    cdef int locate(
        self, const vector[Row]& rows, bint are_candidates, vector[double]& points
    ) except -1 nogil:
        self.check_rows(rows, self.n_candidates if are_candidates else self.n_samples)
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
        cdef vector[int] needs
        cdef vector[Row] new
        new.assign(subproblem.samples.begin() + kept, subproblem.samples.end())
        self.check_rows(new, self.n_samples)
        self.check_rows(subproblem.candidates, self.n_candidates)
        self.list_needs(new, subproblem.radius, needs)
        subproblem.sides.needs.resize(subproblem.samples.size())
        for i in range(new.size()):
            subproblem.samples[kept], subproblem.sides.needs[kept] = new[i], needs[i]
            kept += needs[i] > 0
        subproblem.samples.resize(kept)
        subproblem.sides.needs.resize(kept * (self.index.conditions is not None))
        if self.index.conditions is not None:
            self.index.conditions.describe(subproblem.candidates, &subproblem.sides)
        return self.links.link(subproblem)

    cdef int list_needs(
        self, const vector[Row]& samples, double radius, vector[int]& needs
    ) except -1 nogil:
        cdef vector[Positions] balls
        cdef size_t i
        needs.assign(samples.size(), 1 + self.backups)
        if self.fixed_pool is not None:
            balls.resize(samples.size())
            self.index.list_balls(samples, self.fixed_pool, radius, balls.data())
            for i in range(samples.size()):
                needs[i] -= <int>balls[i].size()
        if self.index.costs.weights != NULL:
            for i in range(samples.size()):
                needs[i] *= self.index.costs.weights[samples[i]] != 0
        return 0

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        cdef vector[Row] rows = centers  # the lane's own may change at the end of a turn
        cdef vector[Sighting] found
        if self.index.conditions is not None and not rows.empty():
            self.check_rows(rows, self.n_candidates)
            if self.is_cover:
                self.index.conditions.fill(rows, self.n_candidates, 1)
            else:
                self.index.conditions.fill(rows, self.k, self.k)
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
        that covers it. No candidate then carries more than UNIT; or with quotas, its limit."""
        cdef vector[Row] rows
        cdef vector[int64_t] given, whole, limits
        cdef vector[int] needs
        cdef vector[Load] loads
        cdef Py_ssize_t n_lonely = 0
        cdef size_t i, group
        self.round_weights(samples, weights, radius, rows, given, needs)
        if self.outliers and has_repeats(rows):
            raise StrategyError("with outliers, no sample may be weighed twice")
        if self.backups and rows.size() <= FEW_SAMPLES and self.lack_backups(rows, radius):
            self.take_packing(rows, given, radius, (self.k + 1) * UNIT)
            return self.k + 1
        self.list_limits(limits)
        heaviest.clear()
        whole.assign(rows.size(), LONELY)
        for group in range(limits.size()):
            self.find_heaviest(group, rows, given, radius, 1, loads)
            for i in range(loads.size()):
                if loads[i].weight:
                    heaviest.push_back(loads[i].candidate)
                    whole[i] = min(whole[i], given[i] * limits[group] // loads[i].weight)
        for i in range(rows.size()):
            n_lonely += whole[i] == LONELY
        for i in range(rows.size()):
            if whole[i] == LONELY:
                whole[i] = (self.k + 1 if n_lonely > self.outliers else 1) * UNIT
            given[i] = whole[i] * needs[i]
        cdef int64_t total = (self.k + 1) * UNIT
        if n_lonely <= self.outliers:
            total = self.in_centers(sum_but_largest(given, self.outliers), limits)
        if self.weighs_by_parts and not (n_lonely or self.outliers or self.sides.most.size()):
            total = self.count_by_parts(rows, whole, radius) * UNIT
        self.take_packing(rows, whole, radius, total)
        return <double>total / UNIT

    cdef int64_t count_by_parts(
        self, const vector[Row]& samples, const vector[int64_t]& weights, double radius
    ) except -1 nogil:
        cdef vector[Positions] balls
        cdef vector[Row] batch
        cdef Parts parts
        cdef size_t end, i
        parts.owners.assign(self.n_candidates, -1)
        while parts.parents.size() < samples.size():
            end = min(parts.parents.size() + BALLS_AT_ONCE, samples.size())
            batch.assign(samples.const_begin() + parts.parents.size(), samples.const_begin() + end)
            balls.clear()
            self.list_whole(batch, radius, balls)
            for i in range(balls.size()):
                self.limits.spend(20 + 4 * balls[i].size())
                add_sample(&parts, &balls[i])
        return centers_for(&parts, weights, UNIT)

    cdef int lack_backups(self, const vector[Row]& samples, double radius) except -1 nogil:
        """Loads cannot show that, since they let a candidate be chosen twice."""
        cdef vector[Positions] balls
        cdef Py_ssize_t n_lacking = 0
        cdef size_t i
        self.list_whole(samples, radius, balls)
        for i in range(balls.size()):
            n_lacking += <Py_ssize_t>balls[i].size() <= self.backups
        return n_lacking > self.outliers

    cdef int list_whole(
        self, const vector[Row]& samples, double radius, vector[Positions]& balls
    ) except -1 nogil:
        if self.whole_pool is None:
            with gil:
                self.whole_pool = self.index.pool(range(self.n_candidates), 0)
        balls.resize(samples.size())
        return self.index.list_balls(samples, self.whole_pool, radius, balls.data())

    cdef int list_limits(self, vector[int64_t]& limits) except -1 nogil:
        """For each group, or for all candidates as one."""
        cdef double highest = 0
        cdef size_t group
        limits.assign(1 if self.group_pools is None else self.sides.most.size(), UNIT)
        if self.group_pools is None or self.prices.size() != limits.size():
            return 0
        for group in range(limits.size()):
            if not (self.prices[group] >= 0 and isfinite(self.prices[group])):
                raise StrategyError(f"a price is finite and at least 0, not {self.prices[group]}")
            highest = max(highest, <double>self.prices[group] * (self.sides.most[group] > 0))
        for group in range(limits.size() if highest else 0):
            limits[group] = <int64_t>(min(self.prices[group] / highest, 1.0) * UNIT)
        return 0

    cdef int64_t in_centers(self, int64_t total, const vector[int64_t]& limits) except -1 nogil:
        """UNIT times the centres that it takes to carry so much; any beyond all, if none do."""
        cdef vector[pair[int64_t, int64_t]] tiers
        cdef pair[int64_t, int64_t] tier
        cdef int64_t count = self.index.conditions.reserved if limits.size() > 1 else 0, carried = 0
        cdef size_t group
        if self.group_pools is None:
            return total
        for group in range(limits.size()):
            carried += self.sides.least[group] * limits[group]
            tier.first, tier.second = -limits[group], self.sides.most[group]
            tier.second -= self.sides.least[group]
            tiers.push_back(tier)
        if total <= carried:
            return min(<int64_t>(<double>total / (carried + 1) * count * UNIT), count * UNIT)
        total -= carried
        sort(tiers.begin(), tiers.end())
        for tier in tiers:
            if total <= -tier.first * tier.second:
                count += (total - 1) // -tier.first
                return count * UNIT + ((total - 1) % -tier.first + 1) * UNIT // -tier.first
            count, total = count + tier.second * (tier.first < 0), total + tier.first * tier.second
        return max(count + 1, self.k + self.k // 8 + 1) * UNIT

    cdef int find_heaviest(
        self, Py_ssize_t group, const vector[Row]& samples, const vector[int64_t]& weights,
        double radius, int count, vector[Load]& loads,
    ) except -1 nogil:
        """Among the group's candidates; without quotas, among all."""
        cdef void* pool
        loads.assign(samples.size() * count, Load(-1, 0))
        if self.group_pools is None:
            return self.index.find_heaviest(samples, weights.data(), radius, count, loads.data())
        if not self.sides.most[group]:
            return 0
        with gil:
            if self.group_pools[group] is None:
                self.group_pools[group] = self.index.pool(self.index.conditions.members[group], 0)
            pool = <void*>self.group_pools[group]
        return self.index.find_heaviest_in(
            <Pool>pool, samples, weights.data(), radius, count, loads.data()
        )

    cdef int nominate(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil:
        cdef vector[Row] rows
        cdef vector[int64_t] whole
        cdef vector[int] needs
        cdef vector[Load] loads
        cdef Py_ssize_t group, n_groups = 1 if self.group_pools is None else self.sides.most.size()
        cdef vector[Row] lacking
        cdef vector[Positions] balls
        cdef size_t i
        self.round_weights(samples, weights, radius, rows, whole, needs)
        count = min(count, MOST_NOMINEES)
        for group in range(n_groups if count > 0 else 0):
            self.find_heaviest(group, rows, whole, radius, count, loads)
            for i in range(loads.size()):
                if loads[i].weight:
                    candidates.push_back(loads[i].candidate)
                    needs[i // count] -= 1
        for i in range(rows.size() if self.backups and count > 1 else 0):
            if needs[i] > 0:
                lacking.push_back(rows[i])
        if not lacking.empty():  # nominees lie apart, so a small ball may have just one
            self.list_whole(lacking, radius, balls)
        for i in range(balls.size()):
            balls[i].resize(min(balls[i].size(), count + self.backups + self.index.fixed.size()))
            candidates.insert(candidates.end(), balls[i].begin(), balls[i].end())
        return 0

    cdef int more_missed(self, Py_ssize_t count, vector[Row]& missed) except -1 nogil:
        return self.index.list_far(max(count, 0), missed)

    cdef int round_weights(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& rows, vector[int64_t]& whole, vector[int]& needs,
    ) except -1 nogil:
        """Those that have a weight and a need, with whole weights of up to UNIT."""
        cdef vector[int] of_all
        cdef double largest = 0
        cdef size_t i
        if samples.size() != weights.size():
            raise StrategyError(f"there are {weights.size()} weights for {samples.size()} samples")
        self.check_rows(samples, self.n_samples)
        self.list_needs(samples, radius, of_all)
        for i in range(samples.size()):
            if not (weights[i] >= 0 and isfinite(weights[i])):
                raise StrategyError(f"a weight is finite and at least 0, not {weights[i]}")
            largest = max(largest, weights[i])
        for i in range(samples.size()):
            if weights[i] > 0 and of_all[i] > 0:
                rows.push_back(samples[i])
                needs.push_back(of_all[i])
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

"""An improver's view of the data, on an index of its own. All that it reports is checked here."""

cimport cython
from libc.math cimport INFINITY, isfinite, nextafter

from kcenter_core._data.index cimport Load, farthest_of
from kcenter_core._runtime.randomness cimport draw_below
from kcenter_core.strategy cimport Positions

from kcenter_core._errors import StrategyError

cdef int64_t UNIT = 1 << 30            # the load that no candidate may exceed
cdef int64_t LIMIT_BYTES_PER_PAIR = 128  # so that a lane's lists take a tenth of the memory limit
cdef double NET_SHORTFALL = 1.2  # a net may be smaller than asked for by this factor
cdef int64_t FEW_PAIRS = 1 << 16


@cython.final
cdef class IndexLane(Lane):
    def __init__(self, State state, uint64_t seed):
        self.limits, self.random_state = Limits(), seed
        self.metric, self.k = state.metric, state.k
        self.n_samples, self.n_candidates = state.n_samples, state.n_candidates
        self.samples_are_candidates = state.samples_are_candidates
        self.max_pairs = max(state.limits.memory_limit // LIMIT_BYTES_PER_PAIR, FEW_PAIRS)
        self.index = state.index.twin(self.limits)
        if not self.index.fixed.empty():
            self.fixed_pool = self.index.pool(self.index.fixed)

    cdef int report(self, State state, Py_ssize_t slot) except -1:
        state.ledger.finder = slot
        if self.has_radius:
            state.improve(self.centers, Sighting(self.farthest, self.radius))
        if self.has_bound and self.lower_bound > state.lower_bound:
            state.ledger.tallies[slot].cut_offs += 1
            state.prove(self.lower_bound, self.witnesses)
            state.packing = self.packing
        self.has_radius = self.has_bound = False
        return 0

    cdef int catch_up(self, State state) except -1:
        self.centers, self.cutoff, self.lower_bound = state.centers, state.cutoff, state.lower_bound
        self.index.enough = self.radius = state.radius
        return 0

    cdef int64_t spend(self, int64_t operations) except -1 nogil:
        self.limits.spend(operations)
        return self.limits.work

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return draw_below(&self.random_state, limit)

    cdef int net(self, double per_center, vector[Row]& samples) except -1 nogil:
        cdef double wanted = per_center * self.k
        cdef size_t level = 0, size = 0
        while True:
            if level == self.net_sizes.size():
                self.index.refine_net(self.finest_net)
                self.net_sizes.push_back(self.finest_net.size())
            if self.net_sizes[level] == size or NET_SHORTFALL * self.net_sizes[level] >= wanted:
                break
            size = self.net_sizes[level]
            level += 1
        samples.assign(self.finest_net.begin(), self.finest_net.begin() + self.net_sizes[level])
        return size < samples.size() < <size_t>self.n_samples

    cdef int around(
        self, const vector[Row]& centers, double radius, Py_ssize_t count, vector[Row]& candidates
    ) except -1 nogil:
        cdef vector[Positions] balls = vector[Positions](centers.size())
        cdef Py_ssize_t left, pick
        cdef size_t i
        self.check_rows(centers, self.n_candidates)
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
        cdef size_t first = subproblem.balls.size(), done = first, kept = first, size = 256, i
        cdef int64_t n_pairs = 0
        cdef vector[char] is_served
        cdef vector[Row] batch
        batch.assign(subproblem.samples.begin() + first, subproblem.samples.end())
        self.check_rows(batch, self.n_samples)
        self.mark_served(batch, subproblem.radius, is_served)
        for i in range(batch.size()):
            subproblem.samples[kept] = batch[i]
            kept += not is_served[i]
        if self.pool is None or self.pool.rows != subproblem.candidates:
            self.use_pool(subproblem.candidates)
        for i in range(first):
            n_pairs += subproblem.balls[i].size()
        subproblem.balls.resize(kept)
        # A batch is as large as the balls so far leave room for.
        while done < kept and n_pairs < self.max_pairs and not subproblem.candidates.empty():
            size = min(size, kept - done)
            batch.assign(&subproblem.samples[done], &subproblem.samples[done] + size)
            self.index.list_balls(batch, self.pool, subproblem.radius, &subproblem.balls[done])
            for i in range(done, done + size):
                n_pairs += subproblem.balls[i].size()
            done += size
            size = 256 + max(self.max_pairs - n_pairs, 0) * done // (n_pairs + 1)
            size = min(size, 64 * done)
        if subproblem.candidates.empty():
            done = kept
        subproblem.samples.resize(done)
        subproblem.balls.resize(done)
        self.transpose(subproblem, first)
        return done == kept

    cdef int use_pool(self, const vector[Row]& candidates) except -1 with gil:
        self.check_rows(candidates, self.n_candidates)
        self.pool = self.index.pool(candidates)
        return 0

    cdef int transpose(self, SparseSubproblem subproblem, size_t first) except -1 nogil:
        cdef vector[int] sizes
        cdef size_t i
        cdef int candidate
        if not first:
            sizes.resize(subproblem.candidates.size())
            for i in range(subproblem.balls.size()):
                for candidate in subproblem.balls[i]:
                    sizes[candidate] += 1
            subproblem.signatures.resize(sizes.size())
            for i in range(sizes.size()):
                subproblem.signatures[i].clear()
                subproblem.signatures[i].reserve(sizes[i] + sizes[i] // 4)
        for i in range(first, subproblem.balls.size()):
            self.limits.spend(100 + 8 * subproblem.balls[i].size())
            for candidate in subproblem.balls[i]:
                subproblem.signatures[candidate].push_back(i)
        return 0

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
        return 0

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        cdef vector[Row] rows = centers  # the lane's own may change at the end of a turn
        cdef vector[Sighting] found
        cdef Sighting sighting
        if not 0 < <Py_ssize_t>rows.size() <= self.k:
            raise StrategyError(f"an offer has from 1 to {self.k} centres, not {rows.size()}")
        self.check_rows(rows, self.n_candidates)
        self.index.farthest(rows, beyond, found)
        missed.clear()
        for sighting in found:
            if sighting.distance > beyond:
                missed.push_back(sighting.row)
        sighting = farthest_of(found)
        if sighting.distance < self.radius:
            self.centers = rows
            self.farthest, self.radius, self.has_radius = sighting.row, sighting.distance, True
            self.cutoff = min(self.cutoff, nextafter(self.radius, -INFINITY))
        return sighting.distance

    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil:
        """Each whole weight w becomes ⌊w × UNIT / load⌋, with the greatest load of a candidate
        that covers it. No candidate then carries more than UNIT."""
        cdef vector[char] is_served
        cdef vector[Row] rows
        cdef vector[int64_t] whole
        cdef vector[Load] loads
        cdef double largest = 0
        cdef int64_t total = 0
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
        loads.assign(rows.size(), Load(-1, 0))
        self.index.find_heaviest(rows, whole.data(), radius, loads.data())
        heaviest.clear()
        for i in range(rows.size()):
            if not loads[i].weight:  # nothing covers it
                whole[i] = (self.k + 1) * UNIT
                total = whole[i] + total % UNIT
                continue
            heaviest.push_back(loads[i].candidate)
            whole[i] = whole[i] * UNIT // loads[i].weight
            total += whole[i]
        if total > self.k * UNIT and radius >= self.lower_bound:
            self.lower_bound, self.has_bound = nextafter(radius, INFINITY), True
            self.witnesses, self.packing = rows, whole
        return <double>total / UNIT

    cdef int check_rows(self, const vector[Row]& rows, Row count) except -1 nogil:
        cdef size_t i
        for i in range(rows.size()):
            if not 0 <= rows[i] < count:
                raise StrategyError(f"there is no row {rows[i]}; they run from 0 to {count - 1}")
        return 0

"""Raise the lower bound by the linear relaxation of set cover, on lists of neighbours.

Give dual weights to an even net of samples. If no candidate covers more than a Kth of the total,
the radius is refuted. A round improves the weights against a pool of candidates, and has the engine
weigh them against all. The heaviest join the pool (column pricing), and the light leave it. The
radius follows the level at which the weights just suffice. Once the pool has little more to add,
the net is made finer.

Where balls are small, net and pool are all the data, less what dominance removes. The engine then
rounds the number of centres up for each connected component of the samples that are left.

With outliers, the heaviest samples do not count. So a sample of the net represents those that are
nearest to it, and spreads its weight over them.
"""

from libc.math cimport INFINITY, ceil, exp, log
from libc.stdint cimport int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core.setcover.dominance cimport Core, keep_core
from kcenter_core.setcover.model cimport SetCover, add_lists, clear, complete, take_work
from kcenter_core.setcover.relaxation cimport Descent, outlier_price, relax, start
from kcenter_core.strategy cimport (
    ABI_VERSION,
    Improver,
    Lane,
    Problem,
    Row,
    SparseSubproblem,
)
from plugins.improvers.common cimport every_row, scaled_delay, take, take_all
from plugins.improvers.shape cimport Shape, shape_of

from kcenter_core import Option

cdef double FIRST_NET = 6, SMALLEST_NET = 1.5  # samples for each centre
cdef double NET_WORK = 1e9     # of its balls, which is what an early bound can afford
cdef double FIRST_SHARE = 0.4  # of the cutoff: where to begin, if greedy has given no bound
cdef double SETTLED = 1.5      # over those: a share of K that is not worth more rounds on this net
cdef double LIGHT = 0.8, LIGHT_IF_CROWDED = 0.97  # a candidate of less load leaves the pool
cdef int PRICED = 2            # candidates for each sample of a new net
# With few dimensions, some within a share of the radius join for each one that is in use.
cdef double FEW_DIMENSIONS = 6, NEAR = 0.2, IN_USE = 0.1
cdef int NEIGHBOURS = 4
cdef double HOPE = 0.8         # the part of what the pool promises that the next round will prove
cdef double FADING = 0.6       # of that, with each round that proves nothing
cdef double FEW_PAIRS = 1e6    # with fewer, the pool is all the candidates
cdef double LEAST_STEP = 2e-4  # of the radius; and the most, each way, which keeps it from swinging
cdef double MOST_STEP = 1.25
cdef double FIRST_CLIMB = 1 / 8.0  # of the gap
cdef double MOST_SHRINKAGE = 6  # of a ball, from the cutoff to the first radius; a logarithm
cdef double AIM = 1.001        # a share of K that just refutes
cdef double HOPELESS = 0.9     # a promise below which no more rounds will refute the radius
cdef double LEAST_PRICE = 0.01  # of all outliers, as a share of K; a lower is not worth its rows
cdef int SWEEPS = 30, SWEEPS_AT_ONCE = 10  # in a round; and between two looks at the limits
cdef int FRUITLESS_ROUNDS = 40, FRUITLESS_IF_SETTLED = 3  # before it gives a net up
cdef size_t PROBES = 200       # samples, by whose balls the dimension is measured


cdef class NetPacking(Improver):
    """Weigh a net of samples so that K candidates cannot carry them all."""

    name = "net-packing"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas")
    options = (Option("after", 1_000_000_000, "work that it waits for, at K = 10", minimum=0),)

    cdef double after, mean_signature
    cdef double too_far  # a radius that this net cannot refute
    cdef double least_step
    cdef SparseSubproblem sparse, probe
    cdef SetCover cover
    cdef Descent descent
    cdef Shape shape
    cdef size_t n_priced
    cdef bint is_crowded
    cdef vector[Row] pool, heaviest, used
    cdef vector[Row] forcing  # samples that take a centre each, beside the core
    cdef vector[float] weights, amounts  # by row
    cdef vector[char] is_candidate
    cdef vector[vector[Row]] groups
    cdef unordered_map[Row, int] group_of

    def __init__(self, after):
        self.after, self.mean_signature, self.too_far = after, FIRST_NET, INFINITY

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        return scaled_delay(problem, self.after)

    cdef int improve(self, Lane lane) except -1 nogil:
        cdef double per_center, goal, promised, proven, hope, dimension = 0
        cdef int rounds = 0, fruitless = 0
        cdef bint has_finer = False, is_settled
        with gil:
            self.sparse, self.probe = SparseSubproblem(), SparseSubproblem()
        self.shape = shape_of(lane, self.sparse)
        per_center = NET_WORK / self.shape.work_per_ball / max(lane.k, 1)
        per_center = min(max(per_center, SMALLEST_NET), FIRST_NET)
        per_center += 2.0 * lane.outliers / max(lane.k, 1)
        self.weights.resize(lane.n_samples)
        self.amounts.resize(lane.n_candidates)
        self.sparse.radius = self.first_radius(lane)
        while lane.lower_bound <= lane.cutoff:
            if not (lane.is_cover and lane.weighs_by_parts):  # whose core stays the same
                has_finer = self.choose_samples(lane, per_center)
                if lane.outliers and self.sparse.samples.size() != self.group_of.size():
                    self.find_groups(lane)
                self.is_crowded = not self.link(lane)
                has_finer &= not self.is_crowded
                dimension = self.dimension(lane)
                self.reduce(lane)
            promised = self.forcing.size() + self.improve_weights(lane)
            goal = max(lane.least_centers if lane.is_cover else lane.k, 1)
            promised, proven = promised / goal, self.weigh(lane) / goal
            hope = HOPE * FADING ** fruitless
            self.sparse.radius = self.next_radius(lane, promised, proven, hope, dimension)
            rounds, fruitless = rounds + 1, 0 if proven > 1 else fruitless + 1
            is_settled = rounds > 1 and promised < 1 + SETTLED / per_center
            if fruitless > FRUITLESS_ROUNDS and not has_finer:
                break
            is_settled &= proven > 1 or fruitless > FRUITLESS_IF_SETTLED
            if has_finer and (fruitless > FRUITLESS_ROUNDS or is_settled):
                per_center, self.too_far = 2 * per_center, INFINITY
                rounds = fruitless = 0
        return 0

    cdef double first_radius(self, Lane lane) noexcept nogil:
        cdef double radius = lane.lower_bound + FIRST_CLIMB * (lane.cutoff - lane.lower_bound)
        cdef double least_share = exp(-MOST_SHRINKAGE * self.shape.power / self.shape.dimension)
        if lane.lower_bound == 0:
            radius = FIRST_SHARE * lane.cutoff
        return max(radius, least_share * lane.cutoff)

    cdef int choose_samples(self, Lane lane, double per_center) except -1 nogil:
        """Returns whether there are more."""
        if not self.shape.has_small_balls:
            return lane.net(per_center, self.sparse.samples)
        every_row(lane.n_samples, self.sparse.samples)
        return False

    cdef int reduce(self, Lane lane) except -1 nogil:
        cdef vector[Row] samples
        cdef Core core
        cdef int row
        self.forcing.clear()
        lane.weighs_by_parts = self.shape.has_small_balls and not (
            self.is_crowded or lane.outliers or lane.sides.most.size()
        )
        if lane.weighs_by_parts:
            samples = self.sparse.samples
            keep_core(lane, self.sparse, &core)
            for row in core.forcing:
                self.forcing.push_back(samples[row])
        return 0

    cdef int find_groups(self, Lane lane) except -1 nogil:
        cdef size_t i
        self.group_of.clear()
        for i in range(self.sparse.samples.size()):
            self.group_of[self.sparse.samples[i]] = i
        if not lane.gather(self.sparse.samples, self.groups):
            self.groups.resize(self.sparse.samples.size())
            for i in range(self.groups.size()):
                self.groups[i].assign(1, self.sparse.samples[i])
        return 0

    cdef double weigh(self, Lane lane) except -1 nogil:
        cdef vector[Row] rows
        cdef vector[float] weights
        cdef vector[Row]* group
        cdef double weight, price, count
        cdef size_t i
        lane.prices = self.cover.prices
        if not lane.outliers:
            rows, weights = self.sparse.samples, self.cover.weights
            rows.insert(rows.end(), self.forcing.begin(), self.forcing.end())
            weights.resize(rows.size(), 1)
            return lane.weigh(rows, weights, self.sparse.radius, self.heaviest)
        price = outlier_price(&self.descent)
        price = max(price, LEAST_PRICE * (lane.k + 1) / lane.outliers)
        for i in range(self.sparse.samples.size()):
            group = &self.groups[self.group_of[self.sparse.samples[i]]]
            weight = self.cover.weights[i]
            count = min(ceil(weight / price - 1e-3), <double>group.size())
            if count > 0:
                rows.insert(rows.end(), group.begin(), group.begin() + <size_t>count)
                weights.resize(rows.size(), weight / count)
        return lane.weigh(rows, weights, self.sparse.radius, self.heaviest)

    cdef double next_radius(
        self, Lane lane, double promised, double proven, double hope, double dimension
    ) except -1 nogil:
        """The first two are shares of K."""
        cdef double radius = self.sparse.radius, step
        cdef double goal = proven + hope * max(promised - proven, 0.0)
        cdef bint is_on_stair = proven > 1 and lane.weighs_by_parts
        if max(promised, proven) < HOPELESS:
            self.too_far = radius
        if proven > 1 or goal < 1:
            step = (goal / AIM) ** (self.shape.power / dimension)
            radius *= min(max(step, 1 / MOST_STEP), MOST_STEP)
        # By parts, the number falls in stairs, and does not show how long a stair is.
        self.least_step = max(2 * self.least_step * is_on_stair, LEAST_STEP)
        if is_on_stair:
            radius = max(radius, lane.lower_bound * min(1 + self.least_step, MOST_STEP))
        radius = min(radius, (lane.lower_bound + min(self.too_far, lane.cutoff)) / 2)
        return max(min(max(radius, lane.lower_bound * (1 + LEAST_STEP)), lane.cutoff), 0.0)

    cdef double dimension(self, Lane lane) except -1 nogil:
        """The power of the length with which balls grow, and so the centres fall; 2 at least."""
        cdef double wide = 1, narrow = 1, shrinkage = 0.9
        cdef size_t i, step = self.sparse.samples.size() // PROBES + 1
        self.probe.samples.clear()
        self.probe.balls.clear()
        for i in range(self.sparse.samples.size() // step):
            self.probe.samples.push_back(self.sparse.samples[i * step])
            wide += self.sparse.balls[i * step].size()
        self.probe.candidates = self.sparse.candidates
        self.probe.radius = self.sparse.radius * shrinkage ** self.shape.power
        lane.link(self.probe)
        for i in range(self.probe.balls.size()):
            narrow += self.probe.balls[i].size()
        return max(log(narrow / wide) / log(shrinkage), 2.0)

    cdef int link(self, Lane lane) except -1 nogil:
        """Give each sample a candidate, if it has any. Returns whether there was room for all."""
        cdef vector[Row] lonely
        cdef bint is_whole
        cdef size_t i
        self.sparse.candidates.clear()
        self.is_candidate.assign(lane.n_candidates, False)
        lane.spend(lane.n_candidates // 16)
        take(self.pool, self.is_candidate, self.sparse.candidates)
        take(self.heaviest, self.is_candidate, self.sparse.candidates)
        if not self.shape.has_small_balls:
            self.widen_pool(lane)
        if self.shape.has_small_balls or self.mean_signature * lane.n_candidates < FEW_PAIRS:
            take_all(self.is_candidate, self.sparse.candidates)
        self.sparse.balls.clear()
        is_whole = lane.link(self.sparse)
        for i in range(self.sparse.samples.size()):
            if self.sparse.balls[i].empty():
                lonely.push_back(self.sparse.samples[i])
        if lonely.empty():
            return is_whole
        lane.weigh(lonely, vector[float](lonely.size(), 1), self.sparse.radius, self.heaviest)
        take(self.heaviest, self.is_candidate, self.sparse.candidates)
        return lane.link(self.sparse) and is_whole

    cdef int widen_pool(self, Lane lane) except -1 nogil:
        cdef vector[float] ones = vector[float](self.sparse.samples.size(), 1)
        cdef vector[Row] more
        if self.n_priced != ones.size():
            self.n_priced = ones.size()
            lane.nominate(self.sparse.samples, ones, self.sparse.radius, PRICED, more)
        if self.shape.dimension < FEW_DIMENSIONS:
            lane.around(self.used, self.sparse.radius * NEAR ** self.shape.power, NEIGHBOURS, more)
        return take(more, self.is_candidate, self.sparse.candidates)

    cdef double improve_weights(self, Lane lane) except -1 nogil:
        """Go on from the last weights; returns their sum."""
        cdef SetCover* cover = &self.cover
        cdef int64_t size
        cdef size_t i
        cdef Row row
        clear(cover)
        add_lists(cover.rows_of, self.sparse.signatures)
        for row in self.sparse.samples:
            cover.weights.push_back(self.weights[row])
            if lane.outliers:
                cover.sizes.push_back(self.groups[self.group_of[row]].size())
        for row in self.sparse.candidates:
            cover.amounts.push_back(self.amounts[row])
        cover.needs, cover.groups = self.sparse.sides.needs, self.sparse.sides.groups
        cover.outliers = lane.outliers
        cover.quotas.set(lane.sides.least, lane.sides.most)
        size = cover.rows_of.items.size() + cover.amounts.size() + cover.weights.size()
        self.mean_signature = size / (self.sparse.candidates.size() + 1.0)
        lane.spend(1000 + 8 * size)
        cover.draws.state = lane.random_below(1LL << 62)
        if not complete(cover, self.sparse.samples.size()):
            cover.weights.assign(self.sparse.samples.size(), 1)  # one has no candidate at all
            return lane.k + 1
        start(&self.descent, cover, may_repeat=True)
        for _ in range(SWEEPS // SWEEPS_AT_ONCE):
            relax(&self.descent, SWEEPS_AT_ONCE, is_far_off=True)
            lane.spend(take_work(cover))
        cdef double total = self.remember() - outlier_price(&self.descent) * cover.outliers
        for i in range(self.cover.prices.size()):  # what the quotas add to it
            total += lane.sides.least[i] * max(1.0 - self.cover.prices[i], 0.0)
            total -= lane.sides.most[i] * max(self.cover.prices[i] - 1.0, 0.0)
        return max(total, 0.0)

    cdef double remember(self) except -1 nogil:
        cdef double load, total = 0, light = LIGHT_IF_CROWDED if self.is_crowded else LIGHT
        cdef size_t i
        cdef int sample
        for i in range(self.sparse.samples.size()):
            self.weights[self.sparse.samples[i]] = self.cover.weights[i]
            total += self.cover.weights[i] * self.cover.needs[i]
        self.pool.clear()
        self.used.clear()
        for i in range(self.sparse.candidates.size()):
            self.amounts[self.sparse.candidates[i]] = self.cover.amounts[i]
            load = 0
            for sample in self.sparse.signatures[i]:
                load += self.cover.weights[sample]
            if not self.cover.prices.empty():
                load /= self.cover.prices[self.sparse.sides.groups[i]] + LEAST_PRICE
            if self.cover.amounts[i] > IN_USE:
                self.used.push_back(self.sparse.candidates[i])
            if self.cover.amounts[i] > 0 or load > light:
                self.pool.push_back(self.sparse.candidates[i])
        return total

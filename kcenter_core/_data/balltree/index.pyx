"""The ball tree index (a per-thread copy of a k-d tree or wide index), and its range searches."""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport nth_element
from libcpp.memory cimport unique_ptr
from libcpp.numeric cimport iota
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.balltree.headers cimport (
    Assignment,
    Far,
    FarPointer,
    Scan,
    Threads,
    Traversal,
    Tree,
    Weights,
    find_nearest,
)
from kcenter_core._data.balltree.trees cimport BallTrees
from kcenter_core._data.brute.cache cimport BallCache, Neighbours
from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Load, RowDistance
from kcenter_core._data.top_k cimport TopK, admit, put_first, reset
from kcenter_core.strategy cimport Positions, Row

from kcenter_core._runtime.limits import Stopped
from kcenter_core._runtime.resources import Resources

cdef double WORK_PER_KEPT_PAIR = 150  # a pair is cached only if finding it takes more work
cdef size_t PILOT_SIZE = 64               # the pilot sample's balls show what finding a pair costs
cdef size_t SAMPLES_PER_PILOT = 8     # a query this many times larger always gets a new pilot
cdef double FRESH = 1.05              # a pilot holds for radii within this factor of its own
cdef double PAIRS_OF_A_BALL = 100     # the overhead of caching a ball, counted in pairs


@cython.final
cdef class BallTreeCache(BallCache):
    """Range searches on a ball tree. A ball is cached only if reading it beats finding it again."""

    cdef BallTrees trees
    cdef Threads workers
    cdef double pairs_per_sample, pilot_radius  # the last pilot's estimate, and its radius
    cdef unique_ptr[Tree] own_tree  # only if the cache is for a pool

    cdef Scan* scan(self, const vector[Row]& samples, double radius) except NULL nogil:
        cdef vector[double] reaches
        if not self.rows.empty() and not self.own_tree:
            self.own_tree.reset(new Tree(
                self.trees.frame, self.trees.to_samples.source, self.rows, self.workers
            ))
            self.limits.spend(self.rows.size() * (100 + 15 * self.trees.frame.features))
        self.costs.list_reaches(samples, radius, reaches)
        return new Scan(
            dereference(self.own_tree.get() if self.own_tree else self.trees.to_candidates.tree),
            self.trees.to_candidates.source, samples, reaches, self.trees.to_candidates.exact,
            self.workers,
        )

    cdef int is_worth_keeping(self, const vector[Row]& samples, double radius) except -1 nogil:
        cdef size_t count = min(samples.size(), PILOT_SIZE), n_known = 0, i
        cdef vector[Row] pilot
        for i in range(count):
            pilot.push_back(samples[i * samples.size() // count])
            n_known += self.has(pilot.back(), radius)
        if 2 * n_known >= count:
            return True
        cdef bint is_fresh = self.pilot_radius / FRESH < radius < self.pilot_radius * FRESH
        if not is_fresh or samples.size() > SAMPLES_PER_PILOT * PILOT_SIZE:
            self.run_pilot(pilot, radius)
        if not self.has_room(2 * self.pairs_per_sample * samples.size()):
            return False
        return self.largest_share > self.pairs_per_sample

    cdef int run_pilot(self, const vector[Row]& pilot, double radius) except -1 nogil:
        cdef vector[Positions] balls = vector[Positions](pilot.size())
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(pilot, radius))
        cdef int64_t before = self.limits.work
        scan.get().list(NULL, balls.data())
        for i in range(balls.size()):
            self.largest_ball = max(self.largest_ball, balls[i].size())
        self.pairs_per_sample = PAIRS_OF_A_BALL + <double>scan.get().n_pairs / pilot.size()
        cdef double work_per_sample = <double>(self.limits.work - before) / pilot.size()
        self.largest_share = <int64_t>(work_per_sample / WORK_PER_KEPT_PAIR)
        self.pilot_radius = radius
        return 0

    cdef int list_balls(
        self, const vector[Row]& samples, double radius, double reach, const int32_t* labels,
        Positions* balls,
    ) except -1 nogil:
        cdef unique_ptr[Scan] scan
        if self.is_worth_keeping(samples, radius):
            return BallCache.list_balls(self, samples, radius, reach, labels, balls)
        scan.reset(self.scan(samples, radius))
        scan.get().list(labels, balls)
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, double reach,
        int groups, Load* found,
    ) except -1 nogil:
        cdef unique_ptr[Scan] scan
        if self.is_worth_keeping(samples, radius):
            return BallCache.find_heaviest(self, samples, weights, radius, reach, groups, found)
        scan.reset(self.scan(samples, radius))
        scan.get().find_heaviest(weights, groups, found)
        return 0

    cdef int measure(
        self, const vector[Row]& batch, size_t share, double radius, double reach, Neighbours* kept
    ) except -1 nogil:
        cdef vector[double] needed
        cdef unique_ptr[Scan] scan
        scan.reset(self.scan(batch, reach))
        self.costs.list_reaches(batch, radius, needed)
        scan.get().keep(needed, share, kept)
        return 0


cdef double FIRST_DESCENT = 0.01, FASTER = 2.5  # how quickly `least_of_costliest` lowers its floor
cdef double NET_GROWTH = 0.45
cdef size_t SAMPLES_AT_ONCE = 768  # a batch of the cache, large enough to fill the kernel's tiles


cdef double cost_at(void* costs, double weight, double distance) noexcept nogil:
    return (<Costs>costs).at_weight(weight, distance)


cdef double reach_at(void* costs, double weight, double radius) noexcept nogil:
    return (<Costs>costs).reach_at(weight, radius)


cdef int spend(void* limits, int64_t operations) except -1 nogil:
    return (<Limits>limits).spend(operations)


cdef int spend_until_overdue(void* limits, int64_t operations) except -1 nogil:
    (<Limits>limits).work = (<Limits>limits).work + operations
    if (<Limits>limits).is_overdue():
        raise Stopped
    return 0


@cython.final
cdef class BallTreeIndex(BruteForceIndex):
    cdef BallTrees trees
    cdef Threads workers
    cdef unique_ptr[Assignment] owners
    cdef unique_ptr[Traversal] traversal
    cdef Index for_backups      # a copy without ball trees, which find only the nearest centre
    cdef TopK costliest
    cdef double last_floor  # the last result of `least_of_costliest`
    cdef double last_beyond

    cdef BallCache balls_among(self, const vector[Row]& rows):
        cdef BallTreeCache balls = BallTreeCache(self.trees, self.costs, self.limits, self, rows)
        balls.trees, balls.workers, balls.batch_size = self.trees, self.workers, SAMPLES_AT_ONCE
        return balls

    cdef Assignment* assignment_to(self, const vector[Row]& centers) except NULL nogil:
        cdef vector[Row] every = self.fixed
        if not self.owners:
            self.owners.reset(new Assignment(
                dereference(self.trees.sample_tree), self.trees.to_samples.source,
                self.trees.to_samples.exact,
                Weights(self.costs.weights, <void*>self.costs, cost_at, reach_at), self.workers,
            ))
        every.insert(every.end(), centers.begin(), centers.end())
        self.owners.get().set_centers(every)
        return self.owners.get()

    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil:
        """Without backups or weights. Rough distances find a near candidate for each sample, and a
        range search within that one's distance finds any that is nearer."""
        cdef vector[Row] rows = vector[Row](self.n_candidates)
        cdef vector[double] reaches
        cdef unique_ptr[Scan] scan
        cdef RowDistance own
        cdef size_t i
        cdef Far far
        iota(rows.begin(), rows.end(), 0)
        cdef Assignment* owners = self.assignment_to(rows)
        owners.find(-1)
        rows.clear()
        for far in owners.far:
            centers[far.row], distances[far.row] = far.center, owners.cost_at_center(far)
            rows.push_back(far.row)
            reaches.push_back(distances[far.row])
        cdef vector[Positions] balls = vector[Positions](rows.size())
        scan.reset(new Scan(
            dereference(self.trees.to_candidates.tree), self.trees.to_candidates.source, rows,
            reaches, self.trees.to_candidates.exact, self.workers,
        ))
        scan.get().list(NULL, balls.data())
        for i in range(rows.size()):
            for own.row in balls[i]:
                if own.row != centers[rows[i]]:
                    own.distance = self.trees.exact(rows[i], own.row)
                    if own.distance < distances[rows[i]] or (
                        own.distance == distances[rows[i]] and own.row < centers[rows[i]]
                    ):
                        centers[rows[i]], distances[rows[i]] = own.row, own.distance
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        cdef Py_ssize_t cluster
        cdef Far far
        self.last_beyond = INFINITY
        if self.for_backups is not None:
            return self.for_backups.farthest(centers, beyond, found)
        if self.ball_cache.find_farthest(self.fixed, centers, beyond, found):
            return 0
        self.assignment_to(centers)
        self.last_beyond = beyond
        reset(&self.costliest, self.costs.outliers)
        self.find_costliest(self.least_of_costliest(beyond))
        found.assign(1 + centers.size(), RowDistance(-1, -1))
        for far in self.owners.get().far:
            cluster = max(1 + far.center - <Py_ssize_t>self.fixed.size(), 0)
            if far.least > found[cluster].distance:
                found[cluster] = RowDistance(far.row, far.least)
        return put_first(&self.costliest, found)

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        cdef vector[FarPointer] far
        cdef size_t i
        if self.owners and self.last_beyond < INFINITY:
            far = self.owners.get().spread_far(self.last_beyond, count)
        for i in range(far.size()):
            samples.push_back(far[i].row)
        return 0

    cdef double least_of_costliest(self, double beyond) except? -2 nogil:
        """Lower the floor until the top-k samples are in `far`. Returns a lower bound on them."""
        cdef Assignment* owners = self.owners.get()
        cdef double floor = min(beyond, self.max_radius), descent = FIRST_DESCENT
        cdef vector[double] negated
        cdef Far far
        if self.costs.outliers and self.last_floor > 0:
            floor = min(floor, self.last_floor * (1 - descent))
        while True:
            owners.find(floor)
            negated.clear()
            for far in owners.far:
                if far.least >= floor:
                    negated.push_back(-far.least)
            if negated.size() >= self.costliest.count:
                break
            if floor < 0:
                return 0
            floor = min(floor, owners.most())
            floor = floor * (1 - descent) if descent < 1 and floor > 0 else -1
            descent *= FASTER
        nth_element(negated.begin(), negated.begin() + self.costliest.count - 1, negated.end())
        self.last_floor = -negated[self.costliest.count - 1]
        return self.last_floor

    cdef int find_costliest(self, double least) except -1 nogil:
        cdef Assignment* owners = self.owners.get()
        cdef Far* far
        cdef size_t i
        for i in range(owners.far.size()):
            far = &owners.far[i]
            if far.most >= least and owners.cost_at_center(far[0]) > self.costliest.floor:
                owners.settle(far[0])
                if far.least > self.costliest.floor:
                    admit(&self.costliest, far.row, far.least)
        return 0

    cdef Traversal* traversal_from(self, const vector[Row]& samples) except NULL nogil:
        """The first call starts a traversal from these samples. Later calls ignore them."""
        if not self.traversal:
            self.traversal.reset(new Traversal(
                dereference(self.trees.sample_tree), self.trees.among_samples.exact, self.workers
            ))
            if self.traverser is not None and (<BallTreeIndex>self.traverser).traversal:
                self.traversal.get().resume(dereference((<BallTreeIndex>self.traverser).traversal))
            if self.samples_are_candidates:
                self.traversal.get().centers = self.fixed
            self.traversal.get().centers.insert(
                self.traversal.get().centers.end(), samples.begin(), samples.end()
            )
        return self.traversal.get()

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
        """Continue a traversal that another index has begun."""
        cdef pair[double, Row] found
        with gil:
            try:
                with nogil:
                    found = self.traversal_from(centers).next()
            except Stopped:
                return False
        farthest[0] = RowDistance(found.second, found.first)
        self.traversal.get().centers.push_back(found.second)
        return True

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        cdef size_t count = <size_t>(NET_GROWTH * net.size()) + 1, size = net.size()
        if size < self.traversed.size():
            count = min(count, self.traversed.size() - size)
            net.assign(self.traversed.begin(), self.traversed.begin() + size + count)
            return 0
        if net.empty() and (self.fixed.empty() or not self.samples_are_candidates):
            net.push_back(0)
            return 0
        cdef Traversal* traversal = self.traversal_from(net)
        size = traversal.centers.size()
        traversal.spread(count)
        net.insert(net.end(), traversal.centers.begin() + size, traversal.centers.end())
        return 0

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil:
        """`is_open` must be NULL: the tree searches all candidates."""
        cdef pair[double, Row] found = find_nearest(
            dereference(self.trees.to_candidates.tree), self.trees.to_candidates.source, sample,
            self.trees.to_candidates.exact, self.workers,
        )
        nearest[0] = RowDistance(found.second, found.first)
        return 0

    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil:
        cdef Assignment* owners = self.assignment_to(centers)
        cdef Far far
        owners.find(within)
        for far in owners.far:
            centers.push_back(far.row)
        return 0

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        cdef unique_ptr[Assignment] owners
        owners.reset(new Assignment(
            dereference(self.trees.sample_tree), self.trees.among_samples.source,
            self.trees.among_samples.exact, Weights(NULL, NULL, NULL, NULL), self.workers,
        ))
        owners.get().set_centers(samples)
        owners.get().gather(groups)
        return True

    cdef int list_cells(self, vector[vector[Row]]& groups) except -1 nogil:
        self.trees.sample_tree.get().list_leaves(groups)
        self.limits.spend(3 * self.n_samples)
        return True

    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil:
        cdef unique_ptr[Scan] scan
        scan.reset(new Scan(
            dereference(self.trees.among_candidates.tree), self.trees.among_candidates.source,
            centers, vector[double](centers.size(), radius), self.trees.among_candidates.exact,
            self.workers,
        ))
        scan.get().list(NULL, balls)
        return True


cdef Index ball_tree_index(MemoryIndex index, Limits limits, int threads):
    cdef BallTreeIndex copy = BallTreeIndex(index.statement, Resources(threads=threads))
    cdef BallTrees trees
    copy.workers.count, copy.workers.limits = index.threads, <void*>index.limits
    copy.workers.on_work = spend_until_overdue
    if index.ball_trees is None:
        trees = BallTrees(index.metric, index.samples, index.candidates)
        with nogil:
            trees.grow(copy.workers)
        index.ball_trees = trees
    copy.workers.count, copy.workers.limits = threads, <void*>limits
    if limits is index.limits:  # this copy stays in the index's thread, to continue its traversal
        index.traverser = copy
    else:
        copy.workers.on_work, copy.traverser = spend, index.traverser
    copy.limits, copy.costs = limits, index.costs
    copy.share(index)
    copy.pairs = copy.trees = index.ball_trees
    copy.can_complete = copy.samples_are_candidates
    copy.ball_cache = copy.balls_among(vector[Row]())
    if index.backups:
        copy.for_backups = MemoryIndex.copy_for_thread(index, limits, threads)
    return copy

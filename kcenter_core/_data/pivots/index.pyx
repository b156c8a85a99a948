"""The queries of the improvers, on trees of pivots; `tree.hpp` says what those are."""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.algorithm cimport nth_element
from libcpp.memory cimport unique_ptr
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.dense.balls cimport BallCache
from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.kernels.threads cimport Threads
from kcenter_core._data.leaders cimport Leaders, admit, put_first, reset
from kcenter_core._data.pivots.balls cimport PivotBalls
from kcenter_core._data.pivots.forest cimport Forest
from kcenter_core._data.pivots.headers cimport (
    Far,
    FarPointer,
    Owners,
    Scan,
    Traversal,
    Weights,
    find_nearest,
)
from kcenter_core.strategy cimport Positions, Row

from kcenter_core._runtime.limits import Stopped
from kcenter_core._runtime.resources import Resources

cdef double FIRST_DESCENT = 0.01, FASTER = 2.5  # of the floor, in search of the farthest
cdef double NET_GROWTH = 0.45
cdef size_t SAMPLES_AT_ONCE = 768  # whose balls are kept: enough to fill the kernel's tiles


cdef double cost_at(void* costs, double weight, double distance) noexcept nogil:
    return (<Costs>costs).at_weight(weight, distance)


cdef double reach_at(void* costs, double weight, double radius) noexcept nogil:
    return (<Costs>costs).reach_at(weight, radius)


cdef int spend(void* limits, int64_t operations) except -1 nogil:
    return (<Limits>limits).spend(operations)


cdef int spend_until_overdue(void* limits, int64_t operations) except -1 nogil:
    return count_until_overdue(<Limits>limits, operations)


cdef int count_until_overdue(Limits limits, int64_t operations) except -1 nogil:
    limits.work += operations
    if limits.is_overdue():
        raise Stopped
    return 0


@cython.final
cdef class PivotIndex(DenseIndex):
    cdef Forest trees
    cdef Threads team
    cdef unique_ptr[Owners] owners
    cdef unique_ptr[Traversal] spread
    cdef PivotIndex forerunner  # has ended the greedy pass, where the nets begin
    cdef Index for_backups      # a plain copy of the index, since the tree knows only the nearest
    cdef Leaders leaders
    cdef double last_floor  # of the leaders
    cdef double last_beyond

    cdef BallCache balls_among(self, const vector[Row]& rows):
        cdef PivotBalls balls = PivotBalls(self.trees, self.costs, self.limits, self, rows)
        balls.forest, balls.team, balls.batch_size = self.trees, self.team, SAMPLES_AT_ONCE
        return balls

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef vector[Row] every = self.fixed
        cdef Py_ssize_t cluster
        cdef Far far
        self.last_beyond = INFINITY
        if self.for_backups is not None:
            return self.for_backups.farthest(centers, beyond, found)
        if self.ball_cache.find_farthest(self.fixed, centers, beyond, found):
            return 0
        if not self.owners:
            self.owners.reset(new Owners(
                dereference(self.trees.sample_tree), self.trees.to_samples.source,
                self.trees.to_samples.exact,
                Weights(self.costs.weights, <void*>self.costs, cost_at, reach_at), self.team,
            ))
        every.insert(every.end(), centers.begin(), centers.end())
        self.owners.get().set_centers(every)
        self.last_beyond = beyond
        reset(&self.leaders, self.costs.outliers)
        self.find_leaders(self.least_of_leaders(beyond))
        found.assign(1 + centers.size(), Sighting(-1, -1))
        for far in self.owners.get().far:
            cluster = max(1 + far.center - <Py_ssize_t>self.fixed.size(), 0)
            if far.least > found[cluster].distance:
                found[cluster] = Sighting(far.row, far.least)
        return put_first(&self.leaders, found)

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        cdef vector[FarPointer] far
        cdef size_t i
        if self.owners and self.last_beyond < INFINITY:
            far = self.owners.get().spread_far(self.last_beyond, count)
        for i in range(far.size()):
            samples.push_back(far[i].row)
        return 0

    cdef double least_of_leaders(self, double beyond) except? -2 nogil:
        """Search ever nearer, until the leaders are among the far. None of them costs less."""
        cdef Owners* owners = self.owners.get()
        cdef double floor = min(beyond, self.enough), descent = FIRST_DESCENT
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
            if negated.size() >= self.leaders.count:
                break
            if floor < 0:
                return 0
            floor = min(floor, owners.most())
            floor = floor * (1 - descent) if descent < 1 and floor > 0 else -1
            descent *= FASTER
        nth_element(negated.begin(), negated.begin() + self.leaders.count - 1, negated.end())
        self.last_floor = -negated[self.leaders.count - 1]
        return self.last_floor

    cdef int find_leaders(self, double least) except -1 nogil:
        cdef Owners* owners = self.owners.get()
        cdef Far* far
        cdef size_t i
        for i in range(owners.far.size()):
            far = &owners.far[i]
            if far.most >= least and owners.cost_at_center(far[0]) > self.leaders.floor:
                owners.settle(far[0])
                if far.least > self.leaders.floor:
                    admit(&self.leaders, far.row, far.least)
        return 0

    cdef Traversal* traversal_from(self, const vector[Row]& samples) except NULL nogil:
        """After the first call, they are the ones that it has."""
        if not self.spread:
            self.spread.reset(new Traversal(
                dereference(self.trees.sample_tree), self.trees.among_samples.exact, self.team
            ))
            if self.forerunner is not None and self.forerunner.spread:
                self.spread.get().go_on_from(dereference(self.forerunner.spread))
            if self.samples_are_candidates:
                self.spread.get().centers = self.fixed
            self.spread.get().centers.insert(
                self.spread.get().centers.end(), samples.begin(), samples.end()
            )
        return self.spread.get()

    cdef int follow(self, Index twin) except -1:
        self.forerunner = twin if isinstance(twin, PivotIndex) else None
        return 0

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        """It takes over a traversal that another index has begun."""
        cdef pair[double, Row] found
        with gil:
            try:
                with nogil:
                    found = self.traversal_from(centers).next()
            except Stopped:
                return False
        farthest[0] = Sighting(found.second, found.first)
        self.spread.get().centers.push_back(found.second)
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

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        cdef pair[double, Row] found = find_nearest(
            dereference(self.trees.to_candidates.tree), self.trees.to_candidates.source, sample,
            self.trees.to_candidates.exact, self.team,
        )
        nearest[0] = Sighting(found.second, found.first)
        return 0

    cdef int complete(
        self, double within, vector[Row]& centers, Sighting* farthest
    ) except -1 nogil:
        cdef Traversal* traversal = self.spread.get()
        cdef pair[double, Row] found = traversal.complete(within)
        centers.assign(traversal.centers.begin() + self.fixed.size(), traversal.centers.end())
        farthest[0] = Sighting(found.second, found.first)
        return 0

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        cdef unique_ptr[Owners] owners
        owners.reset(new Owners(
            dereference(self.trees.sample_tree), self.trees.among_samples.source,
            self.trees.among_samples.exact, Weights(NULL, NULL, NULL, NULL), self.team,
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
            self.team,
        ))
        scan.get().list(NULL, balls)
        return True


cdef Index pivot_twin(MemoryIndex index, Limits limits, int threads):
    cdef PivotIndex twin = PivotIndex(index.statement, Resources(threads=threads))
    cdef Forest forest
    twin.team.count, twin.team.limits = index.threads, <void*>index.limits
    twin.team.on_work = spend_until_overdue
    if index.forest is None:
        forest = Forest(index.metric, index.samples, index.candidates)
        with nogil:
            forest.grow(twin.team)
        index.forest = forest
    twin.team.count, twin.team.limits = threads, <void*>limits
    if limits is not index.limits:
        twin.team.on_work = spend
    twin.limits, twin.costs = limits, index.costs
    twin.share(index)
    twin.pairs = twin.trees = index.forest
    twin.can_complete = twin.samples_are_candidates
    twin.ball_cache = twin.balls_among(vector[Row]())
    if index.backups:
        twin.for_backups = MemoryIndex.twin(index, limits, threads)
    return twin

"""Farthest-first traversal (Gonzalez's greedy algorithm), which gives the first centres.

`ExactTraversal` takes one farthest sample at a time from the index. `CostTraversal` serves weights,
outliers, backups and quotas. Its next centre goes to the costliest sample that is no outlier, so
that outliers attract none. Each of its steps measures all the data, so later steps add a batch:
samples that cost nearly as much, and that the batch so far has brought no nearer.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, SAMPLES, decisive
from kcenter_core.strategy cimport LOOKUP

import contextlib

from kcenter_core._runtime.limits import Stopped

cdef double NEARLY = 0.75  # of the radius: the least that a sample of a batch costs
cdef size_t CENTERS_PER_NEW = 6
cdef Py_ssize_t FEW_FEATURES = 5


@cython.final
cdef class ExactTraversal:
    def __init__(self, Index index):
        self.index = index

    cdef int run(self, Row start, Py_ssize_t k, double suffices) except -1 nogil:
        cdef int64_t first_work = self.index.limits.work
        cdef void* index = <void*>self.index  # a pointer needs no GIL
        cdef bint has_switched = False, may_switch = True
        cdef RowDistance nearest
        self.centers.clear()
        self.steps.clear()
        self.farthest, self.n_unmeasured = RowDistance(start, INFINITY), 0
        if not self.index.fixed.empty():
            self.index.advance(self.centers, &self.farthest)
        self.samples.assign(1, self.farthest.row)
        while <Py_ssize_t>self.centers.size() < k and self.farthest.distance > suffices:
            nearest = RowDistance(self.farthest.row, 0)
            if not self.index.samples_are_candidates:
                self.index.nearest_candidate(self.farthest.row, NULL, &nearest)
            if nearest.distance >= self.farthest.distance:
                break
            self.centers.push_back(nearest.row)
            self.steps.push_back(self.farthest.distance)
            if may_switch and ball_tree_pays(self.index, first_work, self.centers.size(), k):
                with gil:
                    may_switch, self.ball_tree = False, ball_tree_for(self.index)
                index = index if self.ball_tree is None else <void*>self.ball_tree
            if not (<Index>index).advance(self.centers, &self.farthest):
                self.centers.pop_back()
                self.n_unmeasured = k - self.centers.size()
                break
            if index != <void*>self.index and not has_switched:
                has_switched = True
                self.index.end_traversal()
            self.samples.push_back(self.farthest.row)
        if self.index.samples_are_candidates and self.centers.size() > self.index.traversed.size():
            self.index.traversed = self.centers
        return 0


cdef bint ball_tree_pays(
    Index index, int64_t first_work, Py_ssize_t n_steps, Py_ssize_t k
) noexcept nogil:
    """Whether the remaining steps would cost more than a ball tree, which batches them.

    From K = 2,000 on, with 8 to 256 features, the traversal takes 1.4 times as long without it.
    """
    cdef double of_tree = 5e6 + index.n_samples * (100.0 + 10 * index.metric.n_features)
    cdef double spent = index.limits.work - first_work
    if not index.samples_are_candidates or index.metric.norm == LOOKUP:
        return False
    # The first steps say little, as later ones skip most samples.
    return spent > of_tree / 5 and spent * (k - n_steps) > of_tree * n_steps


cdef Index ball_tree_for(Index index):
    """None if the rows are not in memory, or if a limit ends the building."""
    with contextlib.suppress(Stopped):
        return index.copy_for_thread(index.limits, index.threads)


@cython.final
cdef class CostTraversal:
    def __init__(self, Index index):
        self.index = index

    cdef int obey_quotas(self, Py_ssize_t k) except -1 nogil:
        self.quotas.set(self.index.conditions.least, self.index.conditions.most)
        self.budget = k
        self.is_open.assign(self.index.n_candidates, True)
        self.is_group_open.assign(self.quotas.most.size(), True)
        return close_full_groups(self)

    cdef int start(self, Row sample) except -1 nogil:
        cdef RowDistance nearest
        # A ball tree finds only the nearest centre, and a k-d tree is as good with few features.
        self.may_switch = not self.index.backups and self.index.metric.n_features > FEW_FEATURES
        self.first_work, self.last_radius = self.index.limits.work, INFINITY
        if self.index.fixed.empty():
            find_open_candidate(self, sample, &nearest)
            nearest.row = max(nearest.row, 0)
            while not (self.is_open.empty() or self.is_open[nearest.row]):  # none reaches it
                nearest.row += 1
            add_to_batch(self, sample, nearest.row)
        return measure_batch(self, INFINITY)

    cdef int extend(self, Py_ssize_t k, double suffices) except -1 nogil:
        cdef double radius = decisive(self.index, self.found).distance
        cdef size_t size = 1 + self.centers.size() // CENTERS_PER_NEW
        cdef vector[pair[double, Row]] ranked
        cdef pair[double, Row] entry
        cdef RowDistance far
        cdef Py_ssize_t n_outliers = self.index.costs.outliers, rank, stride
        if <Py_ssize_t>self.centers.size() >= k or radius <= max(suffices, 0.0):
            return False
        # Choosing a batch measures its pairs, which should not outweigh measuring the data.
        size = min(size, k - self.centers.size(), <size_t>(1000 + 8 * sqrt(self.index.n_samples)))
        # The costliest samples often lie together, so a few of them will do.
        stride = 1 + n_outliers // (2 * size)
        for rank in range(<Py_ssize_t>self.found.size()):
            far = self.found[rank]
            if rank <= 2 * n_outliers and (rank - n_outliers) % stride:
                continue
            if far.distance > suffices and NEARLY * radius <= far.distance <= radius:
                ranked.push_back(pair[double, Row](-far.distance, far.row))
        sort(ranked.begin(), ranked.end())
        for entry in ranked:
            if self.new_centers.size() < size:
                consider(self, RowDistance(entry.second, -entry.first))
        for rank in reversed(range(n_outliers)):
            if self.new_centers.empty():  # those have no nearer candidate, but an outlier may
                consider(self, self.found[rank])
        if self.new_centers.empty():
            return False
        if self.may_switch and ball_tree_pays(self.index, self.first_work, self.centers.size(), k):
            with gil:
                self.may_switch, self.ball_tree = False, ball_tree_for(self.index)
        measure_batch(self, next_floor(self, radius) if size > 1 else INFINITY)
        return True


cdef double next_floor(CostTraversal own, double radius) noexcept nogil:
    """The least cost that the next batch is likely to take, if the radius keeps falling so.

    The query skips cheaper samples. With many features the radius falls slowly, and those are most.
    """
    cdef double fall = min(own.least_taken / radius, radius / own.last_radius)
    own.last_radius = radius
    return radius * max(NEARLY * NEARLY, min(fall, 0.99) ** 2.5)


cdef int close_full_groups(CostTraversal own) except -1 nogil:
    cdef size_t group
    cdef Row row
    for group in range(own.is_group_open.size()):
        if own.is_group_open[group] and not own.quotas.admits(group, own.budget):
            own.is_group_open[group] = False
            for row in own.index.conditions.members[group]:
                own.is_open[row] = False
    return 0


cdef int find_open_candidate(CostTraversal own, Row sample, RowDistance* nearest) except -1 nogil:
    nearest[0] = RowDistance(sample, 0)
    if own.index.samples_are_candidates and (own.is_open.empty() or own.is_open[sample]):
        return 0
    cdef const char* is_open = <char*>NULL if own.is_open.empty() else own.is_open.data()
    return own.index.nearest_candidate(sample, is_open, nearest)


cdef int consider(CostTraversal own, RowDistance far) except -1 nogil:
    """Give the sample a centre, unless the batch has brought it nearer already."""
    cdef vector[Row] sample = vector[Row](1, far.row)
    cdef vector[double] point
    cdef RowDistance nearest
    own.index.fetch(SAMPLES, sample, point)
    own.index.limits.spend(100 + own.new_points.size())
    if own.index.comes_nearer(own.new_points, sample, point.data(), far.distance):
        return 0
    find_open_candidate(own, far.row, &nearest)
    if cost_of(own.index.costs, far.row, nearest.distance) < far.distance:
        own.least_taken = far.distance
        add_to_batch(own, far.row, nearest.row)
        own.index.fetch(CANDIDATES, vector[Row](1, nearest.row), point)
        own.new_points.insert(own.new_points.end(), point.begin(), point.end())
    return 0


cdef int add_to_batch(CostTraversal own, Row sample, Row center) except -1 nogil:
    own.new_samples.push_back(sample)
    own.new_centers.push_back(center)
    if not own.is_open.empty():
        own.is_open[center], own.budget = False, own.budget - 1
        own.quotas.take(own.index.conditions.groups[center])
    return close_full_groups(own)


cdef int measure_batch(CostTraversal own, double beyond) except -1 nogil:
    """If a limit ends the query, the traversal stays as it was before the batch."""
    cdef vector[Row] centers = own.centers
    cdef vector[RowDistance] found
    centers.insert(centers.end(), own.new_centers.begin(), own.new_centers.end())
    if own.ball_tree is None:
        own.index.farthest(centers, beyond, found)
    else:
        own.ball_tree.farthest(centers, beyond, found)
    own.centers.swap(centers)
    own.found.swap(found)
    own.samples.insert(own.samples.end(), own.new_samples.begin(), own.new_samples.end())
    own.new_samples.clear()
    own.new_centers.clear()
    own.new_points.clear()
    return 0

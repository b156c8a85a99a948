"""Farthest-first traversal by cost, for weights, outliers, backups and quotas.

The next centre goes to the costliest sample that is no outlier, so strays attract none. Each step
measures all the data, so later ones add a batch: samples that cost nearly as much, and that the
batch so far leaves as far as they were.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, SAMPLES, decisive

cdef double NEARLY = 0.75      # a share of the radius
cdef size_t CENTERS_PER_NEW = 6
cdef size_t LARGEST_BATCH = 2000


@cython.final
cdef class CostTraversal:
    def __init__(self, Index index):
        self.index = index

    cdef int obey_sides(self, Py_ssize_t k) except -1 nogil:
        self.quotas.set(self.index.conditions.least, self.index.conditions.most)
        self.budget = k
        self.is_open.assign(self.index.n_candidates, True)
        self.is_group_open.assign(self.quotas.most.size(), True)
        return self.close_groups()

    cdef int close_groups(self) except -1 nogil:
        cdef size_t group
        cdef Row row
        for group in range(self.is_group_open.size()):
            if self.is_group_open[group] and not self.quotas.admits(group, self.budget):
                self.is_group_open[group] = False
                for row in self.index.conditions.members[group]:
                    self.is_open[row] = False
        return 0

    cdef int find_nearest(self, Row sample, Sighting* nearest) except -1 nogil:
        nearest[0] = Sighting(sample, 0)
        if self.index.samples_are_candidates and (self.is_open.empty() or self.is_open[sample]):
            return 0
        if not self.is_open.empty():
            self.index.is_open = self.is_open.data()
        try:
            return self.index.nearest_candidate(sample, nearest)
        finally:
            self.index.is_open = NULL

    cdef int take(self, Row sample, Row center) except -1 nogil:
        self.new_samples.push_back(sample)
        self.new_centers.push_back(center)
        if not self.is_open.empty():
            self.is_open[center], self.budget = False, self.budget - 1
            self.quotas.take(self.index.conditions.groups[center])
        return self.close_groups()

    cdef int start(self, Row sample) except -1 nogil:
        cdef Sighting nearest
        if self.index.fixed.empty():
            self.find_nearest(sample, &nearest)
            nearest.row = max(nearest.row, 0)
            while not (self.is_open.empty() or self.is_open[nearest.row]):  # as none reaches it
                nearest.row += 1
            self.take(sample, nearest.row)
        return self.measure(INFINITY)

    cdef int extend(self, Py_ssize_t k, double suffices) except -1 nogil:
        cdef double radius = decisive(self.index, self.found).distance
        cdef size_t size = min(1 + self.centers.size() // CENTERS_PER_NEW, LARGEST_BATCH)
        cdef vector[pair[double, Row]] ranked
        cdef pair[double, Row] entry
        cdef Sighting far
        cdef Py_ssize_t rank
        if <Py_ssize_t>self.centers.size() >= k or radius <= max(suffices, 0.0):
            return False
        size = min(size, k - self.centers.size())
        for far in self.found:
            if far.distance > suffices and NEARLY * radius <= far.distance <= radius:
                ranked.push_back(pair[double, Row](-far.distance, far.row))
        sort(ranked.begin(), ranked.end())
        for entry in ranked:
            if self.new_centers.size() < size:
                self.consider(Sighting(entry.second, -entry.first))
        for rank in reversed(range(self.index.costs.outliers)):
            if self.new_centers.empty():  # no candidate is nearer to those, but maybe to an outlier
                self.consider(self.found[rank])
        if self.new_centers.empty():
            return False
        self.measure(NEARLY * NEARLY * radius if size > 1 else INFINITY)
        return True

    cdef int consider(self, Sighting far) except -1 nogil:
        cdef Sighting nearest
        cdef vector[Row] own = vector[Row](1, far.row)
        self.index.fetch(SAMPLES, own, self.point)
        self.index.limits.spend(100 + self.new_points.size())
        if self.index.comes_nearer(self.new_points, own, self.point.data(), far.distance):
            return 0
        self.find_nearest(far.row, &nearest)
        if cost_of(self.index.costs, far.row, nearest.distance) < far.distance:
            self.take(far.row, nearest.row)
            self.index.fetch(CANDIDATES, vector[Row](1, nearest.row), self.point)
            self.new_points.insert(self.new_points.end(), self.point.begin(), self.point.end())
        return 0

    cdef int measure(self, double beyond) except -1 nogil:
        """Take the batch in. A limit leaves all as it was."""
        cdef vector[Row] centers = self.centers
        cdef vector[Sighting] found
        centers.insert(centers.end(), self.new_centers.begin(), self.new_centers.end())
        self.index.farthest(centers, beyond, found)
        self.centers.swap(centers)
        self.found.swap(found)
        self.samples.insert(self.samples.end(), self.new_samples.begin(), self.new_samples.end())
        self.new_samples.clear()
        self.new_centers.clear()
        self.new_points.clear()
        return 0

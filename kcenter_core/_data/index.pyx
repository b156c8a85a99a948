"""The base class of the indexes, with the default answers. `index.pxd` describes each query."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._runtime.limits cimport INTERRUPTED

import numpy as np

from kcenter_core._runtime.limits import Stopped


cdef class Pool:
    """Each kind of index has its own subclass."""


cdef class Index:
    def __init__(self, statement, resources):
        self.statement = statement
        self.n_samples, self.n_candidates = len(statement.samples), statement.n_choices
        self.samples_are_candidates = statement.n_candidates is None
        self.largest_distance, self.max_radius = DBL_MAX, INFINITY
        self.fixed, self.threads = statement.fixed, 1
        self.backups, self.work_of_a_pair = statement.backups, 8

    def nearest_candidates(self):
        """Open the index, and return the two tables of `list_nearest`."""
        shape = self.n_samples, 1 + self.backups
        rows, lengths = np.empty(shape, np.int64), np.empty(shape)
        cdef int64_t[:, ::1] centers = rows
        cdef double[:, ::1] distances = lengths
        self.open(Limits())
        try:
            with nogil:
                self.list_nearest(&centers[0, 0], &distances[0, 0])
        except Stopped:
            raise KeyboardInterrupt from None  # nothing else can stop this query
        return rows, lengths

    def traverse(self, first, bint are_all):
        """Centres and the radius after each: `first`, then farthest-first unless `are_all`."""
        cdef vector[Row] centers, rows = first
        cdef vector[double] radii
        cdef RowDistance farthest = RowDistance(-1, INFINITY)
        self.open(Limits())
        with nogil:
            while centers.size() < rows.size() or (farthest.distance > 0 and not are_all):
                centers.push_back(
                    rows[centers.size()] if centers.size() < rows.size() else farthest.row
                )
                self.advance(centers, &farthest)
                radii.push_back(farthest.distance)
                if self.limits.stop == INTERRUPTED:
                    raise KeyboardInterrupt
        return centers, radii

    cdef int open(self, Limits limits) except -1:
        raise NotImplementedError

    cdef const double* whole(self, RowKind side) except NULL nogil:
        with gil:
            raise NotImplementedError

    cdef int fetch(
        self, RowKind side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        raise NotImplementedError

    cdef int list_in_order(self, RowKind side, vector[Row]& rows) except -1 nogil:
        return 0

    cdef int costs_to_fixed(self, Row sample, const double* point, double* costs) except -1 nogil:
        cdef const double* center = self.fixed_points.data()
        cdef int rank
        self.limits.spend(self.fixed_points.size())
        for rank in range(1 + self.backups):
            costs[rank] = INFINITY
        for _ in range(self.fixed.size()):
            rank_in(costs, 1 + self.backups, self.metric.distance(point, center))
            center += self.metric.n_features
        for rank in range(1 + self.backups):
            costs[rank] = cost_of(self.costs, sample, costs[rank])
        return 0

    cdef int comes_nearer(
        self, const vector[double]& candidates, const vector[Row]& samples, const double* points,
        double cost,
    ) except -1 nogil:
        cdef size_t features = self.metric.n_features, i, j
        cdef double distance
        for i in range(samples.size()):
            for j in range(candidates.size() // features):
                distance = self.metric.distance(points + i * features, &candidates[j * features])
                if cost_of(self.costs, samples[i], distance) < cost:
                    return True
        return False

    cdef int tabulate(
        self, const vector[Row]& samples, const vector[Row]& candidates, double limit,
        vector[double]* columns,
    ) except -1 nogil:
        cdef size_t features = self.metric.n_features, i, j
        cdef vector[double] ours, theirs
        self.fetch(SAMPLES, samples, ours)
        self.fetch(CANDIDATES, candidates, theirs)
        for j in range(candidates.size()):
            self.limits.spend(samples.size() * (self.work_of_a_pair + features))
            for i in range(samples.size()):
                distance = self.metric.distance(&ours[i * features], &theirs[j * features])
                columns[j].push_back(distance)
        return 0

    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil:
        raise NotImplementedError

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        raise NotImplementedError

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
        raise NotImplementedError

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil:
        raise NotImplementedError

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        raise NotImplementedError

    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil:
        raise NotImplementedError

    cdef Index copy_for_thread(self, Limits limits, int threads):
        return None

    cdef int end_traversal(self) except -1 nogil:
        return 0

    cdef int share_cache(self, list copies) except -1:
        return 0

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        return 0

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        raise NotImplementedError

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        return False

    cdef int list_cells(self, vector[vector[Row]]& groups) except -1 nogil:
        return False

    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil:
        return False

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        raise NotImplementedError

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil:
        raise NotImplementedError

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        raise NotImplementedError

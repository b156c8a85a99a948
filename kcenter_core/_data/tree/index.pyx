"""The index for few features: queries descend cell trees."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport SAMPLES, Load, Pool, Side, Sighting
from kcenter_core._data.kernels.points cimport Points, copy_row
from kcenter_core._data.leaders cimport put_first
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._data.tree.balls cimport BallQuery
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.farthest cimport FEW_CENTERS, FarthestQuery
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.groups cimport gather_rows
from kcenter_core._data.tree.nearest cimport find_nearest
from kcenter_core._data.tree.signatures cimport SignatureQuery
from kcenter_core._data.tree.traversal cimport Traversal
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Positions, Row, Subproblem

import numpy as np

cdef double FIRST_NET_STEP = 0.2, NET_GROWTH = 0.4


@cython.final
cdef class TreePool(Pool):
    cdef BallQuery query


@cython.final
cdef class TreeIndex(MemoryIndex):
    cdef CellTree candidate_tree
    cdef FarthestQuery farthest_query
    cdef SignatureQuery signature_query
    cdef BallQuery ball_query
    cdef Traversal traversal
    cdef vector[Row] last_centers
    cdef double net_step  # the logarithm of the ratio of one spacing of the net to the next
    cdef vector[double] sample_points, candidate_points, reaches

    cdef int prepare(self) except -1:
        cdef Limits limits = self.limits
        cdef CellTree tree = CellTree(self.samples, self.metric, limits, self.threads)
        self.candidate_tree = tree
        if not self.samples_are_candidates:
            self.candidate_tree = CellTree(self.candidates, self.metric, limits, self.threads)
        self.candidates.fetch(self.fixed, self.candidate_points)
        fixed = FixedCenters(tree, self.candidate_points)
        self.farthest_query = FarthestQuery(tree, fixed, self.costs)
        self.traversal = Traversal(tree, fixed)
        self.signature_query = SignatureQuery(self.candidate_tree)
        self.ball_query = BallQuery(self.candidate_tree)
        return 0

    cdef int list_in_order(self, Side side, vector[Row]& rows) except -1 nogil:
        if side == SAMPLES:
            return self.farthest_query.tree.list_rows(rows)
        return self.candidate_tree.list_rows(rows)

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef vector[Row] departed
        cdef size_t i
        if centers.size() == self.last_centers.size():
            for i in range(centers.size()):
                if centers[i] != self.last_centers[i]:
                    departed.push_back(self.last_centers[i])
            if 2 * departed.size() + FEW_CENTERS < centers.size():
                self.candidates.fetch(departed, self.candidate_points)
                self.farthest_query.recall(self.candidate_points)
        self.last_centers.clear()  # a limit may end the query halfway
        self.candidates.fetch(centers, self.candidate_points)
        found.assign(1 + centers.size(), Sighting(-1, -1))
        self.farthest_query.run(self.candidate_points, beyond, found)
        self.last_centers = centers
        return put_first(&self.farthest_query.leaders, found)

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        if centers.size() <= 1:
            self.traversal.restart()
        self.catch_up(centers)
        return self.traversal.advance(farthest)

    cdef Row guess(self, const vector[Row]& centers) except -2 nogil:
        self.catch_up(centers)
        return self.traversal.guess()

    cdef int catch_up(self, const vector[Row]& centers) except -1 nogil:
        if self.traversal.centers.size() < centers.size() * self.samples.features:
            self.candidate_points.resize(self.samples.features)
            copy_row(self.candidates, centers[centers.size() - 1], self.candidate_points.data())
            self.traversal.add(self.candidate_points.data())
        return 0

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        self.sample_points.resize(self.samples.features)
        copy_row(self.samples, sample, self.sample_points.data())
        nearest[0] = Sighting(-1, INFINITY)
        return find_nearest(self.candidate_tree, self.sample_points.data(), nearest)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        self.samples.fetch(subproblem.samples, self.sample_points)
        self.candidates.fetch(subproblem.candidates, self.candidate_points)
        self.costs.list_reaches(subproblem.samples, subproblem.radius, self.reaches)
        return self.signature_query.run(
            subproblem, self.sample_points, self.candidate_points, self.reaches
        )

    cdef int refine_net(self, vector[Row]& net) except -1 nogil:
        """All that a smaller spacing admits, in the order of the tree. That is several times
        faster than farthest-first, and leaves neighbours near each other in memory."""
        cdef double size = net.size(), spacing
        cdef Sighting farthest = Sighting(0, INFINITY)
        if net.empty():
            self.traversal.restart()
            self.net_step = FIRST_NET_STEP
        if net.size() or self.fixed.size():
            self.traversal.advance(&farthest)
        spacing = farthest.distance * exp(-self.net_step)
        self.sample_points.resize(self.samples.features)
        while farthest.row >= 0 and farthest.distance > 0:
            net.push_back(farthest.row)
            copy_row(self.samples, farthest.row, self.sample_points.data())
            self.traversal.add(self.sample_points.data())
            farthest.row = self.traversal.first_beyond(0, spacing)
            self.limits.spend(100)
        if size > 16:
            self.net_step *= min(max(NET_GROWTH * size / (net.size() - size + 1), 0.25), 1.5)
            self.net_step = min(self.net_step, 1.0)
        return 0

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        self.samples.fetch(samples, self.sample_points)
        gather_rows(self.farthest_query.tree, self.sample_points, groups)
        return True

    cdef int list_around(
        self, const vector[Row]& centers, double radius, Positions* balls
    ) except -1 nogil:
        self.candidates.fetch(centers, self.candidate_points)
        self.reaches.assign(centers.size(), radius)
        self.ball_query.list_balls(self.candidate_points, self.reaches, balls)
        return True

    cdef Pool pool(self, const vector[Row]& candidates):
        cdef TreePool pool = TreePool()
        cdef size_t i
        array = np.empty((candidates.size(), self.metric.n_features))
        cdef Points points = Points(array)
        cdef double* values = <double*>points.values
        with nogil:
            for i in range(candidates.size()):
                copy_row(self.candidates, candidates[i], values + i * points.features)
            points.survey(1)
        pool.rows, pool.query = candidates, BallQuery(CellTree(points, self.metric, self.limits, 1))
        return pool

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil:
        self.samples.fetch(samples, self.sample_points)
        self.costs.list_reaches(samples, radius, self.reaches)
        return (<TreePool>pool).query.list_balls(self.sample_points, self.reaches, balls)

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, Load* found
    ) except -1 nogil:
        self.samples.fetch(samples, self.sample_points)
        self.costs.list_reaches(samples, radius, self.reaches)
        return self.ball_query.find_heaviest(self.sample_points, weights, self.reaches, found)

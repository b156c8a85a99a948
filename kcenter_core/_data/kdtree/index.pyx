"""The k-d tree index, for few features. It owns the trees, and delegates each query."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.balltree.index cimport ball_tree_index
from kcenter_core._data.index cimport SAMPLES, Index, RowDistance, RowKind
from kcenter_core._data.kdtree.farthest cimport FarthestQuery
from kcenter_core._data.kdtree.nearest cimport FixedCenters, find_nearest, list_nearest_in
from kcenter_core._data.kdtree.signatures cimport SignatureQuery
from kcenter_core._data.kdtree.traversal cimport Traversal, cover_cell
from kcenter_core._data.kdtree.tree cimport KDTree
from kcenter_core._data.kernels.points cimport copy_row
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._data.top_k cimport put_first
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class KDTreeIndex(MemoryIndex):
    cdef KDTree candidate_tree
    cdef FarthestQuery farthest_query
    cdef SignatureQuery signature_query
    cdef Traversal traversal
    cdef vector[double] sample_points, candidate_points, reaches

    cdef int prepare(self) except -1:
        cdef KDTree tree = KDTree(self.samples, self.metric, self.limits, self.threads)
        self.candidate_tree, self.can_complete = tree, self.samples_are_candidates
        if not self.samples_are_candidates:
            self.candidate_tree = KDTree(self.candidates, self.metric, self.limits, self.threads)
        self.candidates.fetch(self.fixed, self.candidate_points)
        fixed = FixedCenters(tree, self.candidate_points)
        self.traversal = Traversal(tree, fixed)
        if self.backups:
            fixed = FixedCenters(tree, [])  # `farthest` then adds them to the other centres
        self.farthest_query = FarthestQuery(tree, fixed, self.costs, self.backups)
        self.signature_query = SignatureQuery(self.candidate_tree, self.conditions)
        return 0

    cdef int list_in_order(self, RowKind side, vector[Row]& rows) except -1 nogil:
        if side == SAMPLES:
            return self.traversal.tree.list_rows(rows)
        return self.candidate_tree.list_rows(rows)

    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil:
        cdef const double* first = self.candidates.as_float64()
        self.candidate_points.assign(first, first + self.n_candidates * self.candidates.features)
        return list_nearest_in(
            self.traversal.tree, self.candidate_points, 1 + self.backups, centers, distances
        )

    cdef int farthest(
        self, const vector[Row]& given, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        cdef vector[Row] centers = given
        if self.backups:
            centers.insert(centers.end(), self.fixed.begin(), self.fixed.end())
        self.candidates.fetch(centers, self.candidate_points)
        found.assign(1 + centers.size(), RowDistance(-1, -1))
        self.farthest_query.run(self.candidate_points, beyond, found)
        return put_first(&self.farthest_query.costliest, found)

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
        if centers.size() <= 1:
            self.traversal.restart()
        if not centers.empty():
            self.candidate_points.resize(self.samples.features)
            copy_row(self.candidates, centers[centers.size() - 1], self.candidate_points.data())
            self.traversal.add(self.candidate_points.data())
        return self.traversal.advance(farthest)

    cdef int complete(self, double within, vector[Row]& centers) except -1 nogil:
        """It starts afresh, as the cells' cover would gain little from a few centres."""
        centers.clear()
        return cover_cell(self.traversal.tree, self.costs, 0, within, centers)

    cdef int end_traversal(self) except -1 nogil:
        self.traversal.tree.drop_packings()
        return self.traversal.restart()

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil:
        self.sample_points.resize(self.samples.features)
        copy_row(self.samples, sample, self.sample_points.data())
        nearest[0] = RowDistance(-1, INFINITY)
        return find_nearest(self.candidate_tree, self.sample_points.data(), nearest, is_open)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        self.samples.fetch(subproblem.samples, self.sample_points)
        self.candidates.fetch(subproblem.candidates, self.candidate_points)
        self.costs.list_reaches(subproblem.samples, subproblem.radius, self.reaches)
        return self.signature_query.run(
            subproblem, self.sample_points, self.candidate_points, self.reaches
        )

    cdef Index copy_for_thread(self, Limits limits, int threads):
        return ball_tree_index(self, limits, threads)

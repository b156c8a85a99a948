"""The index for few features: queries descend cell trees."""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core._data.kernels.points cimport copy_row
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.farthest cimport FarthestQuery
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.nearest cimport find_nearest
from kcenter_core._data.tree.signatures cimport SignatureQuery
from kcenter_core._data.tree.traversal cimport Traversal
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class TreeIndex(MemoryIndex):
    cdef CellTree candidate_tree
    cdef FarthestQuery farthest_query
    cdef SignatureQuery signature_query
    cdef Traversal traversal
    cdef vector[double] sample_points, candidate_points

    cdef int open(self, Limits limits) except -1:
        MemoryIndex.open(self, limits)
        cdef CellTree tree = CellTree(self.samples, self.metric, limits, self.threads)
        self.candidate_tree = tree
        if not self.samples_are_candidates:
            self.candidate_tree = CellTree(self.candidates, self.metric, limits, self.threads)
        self.candidates.fetch(self.fixed, self.candidate_points)
        fixed = FixedCenters(tree, self.candidate_points)
        self.farthest_query = FarthestQuery(tree, fixed)
        self.traversal = Traversal(tree, fixed)
        self.signature_query = SignatureQuery(self.candidate_tree)
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        self.candidates.fetch(centers, self.candidate_points)
        found.assign(1 + centers.size(), Sighting(-1, -1))
        return self.farthest_query.run(self.candidate_points, beyond, found)

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef Py_ssize_t features = self.samples.features, last = centers.size() - 1
        if last <= 0:
            self.traversal.restart()
        if last >= 0:
            self.traversal.centers.resize(centers.size() * features)
            copy_row(self.candidates, centers[last], &self.traversal.centers[last * features])
        return self.traversal.advance(farthest)

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        self.sample_points.resize(self.samples.features)
        copy_row(self.samples, sample, self.sample_points.data())
        nearest[0] = Sighting(-1, INFINITY)
        return find_nearest(self.candidate_tree, self.sample_points.data(), nearest)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        self.samples.fetch(subproblem.samples, self.sample_points)
        self.candidates.fetch(subproblem.candidates, self.candidate_points)
        return self.signature_query.run(subproblem, self.sample_points, self.candidate_points)

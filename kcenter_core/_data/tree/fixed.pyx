"""Distances to the fixed centres. They are measured once a cell, so later queries pay nothing."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from kcenter_core._data.kernels.vectors cimport BLOCK, padded
from kcenter_core._data.tree.probes cimport least_far, load, measure_far, merge_into_leaf


@cython.final
cdef class FixedCenters:
    def __init__(self, CellTree tree, vector[double] points):
        self.tree = tree
        load(&self.centers, points, tree.n_features)

    cdef double reach(self, Py_ssize_t cell) except -1 nogil:
        if not self.centers.count:
            return INFINITY
        self.reaches.resize(self.tree.cells.size(), -1)
        if self.reaches[cell] < 0:
            self.tree.limits.work += self.centers.points.size()
            measure_far(&self.centers, self.tree, cell)
            self.reaches[cell] = least_far(&self.centers, 1)
        return self.reaches[cell]

    cdef int copy_distances(self, Py_ssize_t leaf, double* nearest) except -1 nogil:
        cdef Py_ssize_t lane, lanes = padded(self.tree.cells[leaf].size)
        cdef int64_t[BLOCK] owners
        if self.centers.count:
            self.distances.resize(self.tree.cells.size())
            if self.distances[leaf].empty():
                self.distances[leaf].resize(lanes, INFINITY)
                merge_into_leaf(
                    &self.centers, self.tree, leaf, self.reach(leaf), 1,
                    self.distances[leaf].data(), owners,
                )
        for lane in range(lanes):
            nearest[lane] = self.distances[leaf][lane] if self.centers.count else INFINITY
        return 0

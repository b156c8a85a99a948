"""Farthest-first traversal over the cell tree.

A new centre only brings samples nearer, so an old bound on a cell stays valid. Cells wait in a
queue by that bound, and catch up on the centres they missed only when they reach its front.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from kcenter_core._data.kernels.vectors cimport BLOCK, approach, padded
from kcenter_core._data.tree.cells cimport Cell, box_of
from kcenter_core.strategy cimport Box


@cython.final
cdef class Traversal:
    def __init__(self, CellTree tree, FixedCenters fixed):
        self.tree, self.fixed = tree, fixed

    cdef int restart(self) except -1 nogil:
        self.centers.clear()
        self.progress.clear()
        self.queue = priority_queue[Entry]()
        self.queue.push(Entry(INFINITY, 0))
        return 0

    cdef int advance(self, Sighting* farthest) except -1 nogil:
        cdef Py_ssize_t features = self.tree.n_features, cell, left, child, center
        cdef Py_ssize_t n_centers = self.centers.size() // features
        cdef CellProgress* progress
        cdef const double* point
        cdef double bound
        cdef Box box
        while not (self.tree.limits.is_overdue() and n_centers > 1):
            bound, cell = self.queue.top().first, self.queue.top().second
            self.progress.resize(self.tree.cells.size())
            progress = &self.progress[cell]
            if progress.centers_seen == n_centers and not progress.nearest.empty():
                farthest[0] = Sighting(progress.farthest, bound)
                return True
            self.queue.pop()
            if self.tree.cells[cell].size <= BLOCK:
                self.queue.push(Entry(self.update_leaf(cell, bound), cell))
            elif progress.centers_seen < n_centers:
                box = box_of(self.tree, cell)
                for center in range(progress.centers_seen, n_centers):
                    point = &self.centers[center * features]
                    bound = min(bound, self.tree.metric.to_far_corner(point, box))
                progress.centers_seen = n_centers
                self.queue.push(Entry(bound, cell))
            elif self.tree.enter(cell):
                left = self.tree.cells[cell].children
                for child in range(left, left + 2):
                    self.queue.push(Entry(min(bound, self.fixed.reach(child)), child))
            else:
                self.queue.push(Entry(bound, cell))  # its points were equal: it is now a leaf
        return False

    cdef double update_leaf(self, Py_ssize_t leaf, double bound) except -1 nogil:
        """Bring a leaf up to date; returns the distance of its farthest point."""
        cdef Cell cell = self.tree.cells[leaf]
        cdef CellProgress* progress = &self.progress[leaf]
        cdef Py_ssize_t features = self.tree.n_features, lane, best = 0
        cdef int32_t center, n_centers = self.centers.size() // features
        cdef int64_t[BLOCK] owners
        cdef Box box = box_of(self.tree, leaf)
        if progress.nearest.empty():
            progress.centers_seen = 0
            progress.nearest.resize(padded(cell.size))
            self.fixed.copy_distances(leaf, progress.nearest.data())
        for center in range(progress.centers_seen, n_centers):
            if self.tree.metric.to_box(&self.centers[center * features], box) <= bound:
                approach(
                    self.tree.metric.norm, self.tree.packed(leaf), cell.size, features,
                    self.centers.data(), &center, 1, progress.nearest.data(), owners,
                )
        for lane in range(cell.size):
            if progress.nearest[lane] > progress.nearest[best]:
                best = lane
        progress.centers_seen = n_centers
        progress.farthest = self.tree.order[cell.start + best]
        return progress.nearest[best]

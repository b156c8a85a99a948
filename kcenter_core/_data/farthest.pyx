"""The farthest samples from given centres, skipping cells that cannot hold one."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from kcenter_core._data.cells cimport Cell
from kcenter_core._data.kernels cimport BLOCK, approach
from kcenter_core._data.probes cimport load, measure


@cython.final
cdef class FarthestQuery:
    def __init__(self, CellTree tree):
        self.tree = tree

    cdef int run(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef double radius = -1
        cdef Visit visit, left, right
        cdef Py_ssize_t child
        load(&self.centers, self.tree, centers)
        found.assign(centers.size(), Sighting(-1, -1))
        self.stack.assign(1, self.plan_visit(0))
        while not self.stack.empty():
            visit = self.stack.back()
            self.stack.pop_back()
            # Neither term exceeds the radius so far, so the farthest of all is never skipped.
            if visit.reach <= max(min(beyond, radius), found[visit.center].distance):
                continue
            self.tree.limits.spend(BLOCK * self.centers.points.size())
            child = self.tree.enter(visit.cell)
            if not child:
                radius = max(radius, self.scan(visit, found.data()))
                continue
            left, right = self.plan_visit(child), self.plan_visit(child + 1)
            self.stack.push_back(left if left.reach < right.reach else right)
            self.stack.push_back(right if left.reach < right.reach else left)
        return 0

    cdef Visit plan_visit(self, Py_ssize_t cell) noexcept nogil:
        cdef Visit visit = Visit(cell, 0, INFINITY)
        cdef Py_ssize_t center
        measure(&self.centers, self.tree, cell)
        for center in range(self.centers.count):
            if self.centers.far[center] < visit.reach:
                visit = Visit(cell, center, self.centers.far[center])
        return visit

    cdef double scan(self, Visit leaf, Sighting* found) except -1 nogil:
        """Update `found` from a leaf's points; returns the greatest distance that it gained."""
        cdef Cell cell = self.tree.cells[leaf.cell]
        cdef double[BLOCK] nearest
        cdef int64_t[BLOCK] owners
        cdef Py_ssize_t center, lane, n_chosen = 0
        cdef double greatest = 0
        measure(&self.centers, self.tree, leaf.cell)
        for center in range(self.centers.count):
            self.centers.chosen[n_chosen] = center
            n_chosen += self.centers.near[center] <= leaf.reach
        for lane in range(BLOCK):
            nearest[lane] = INFINITY
        approach(
            self.tree.packed(leaf.cell), cell.size, self.tree.n_features,
            self.centers.points.data(), self.centers.chosen.data(), n_chosen, nearest, owners,
        )
        for lane in range(cell.size):
            if nearest[lane] > found[owners[lane]].distance:
                found[owners[lane]] = Sighting(self.tree.order[cell.start + lane], nearest[lane])
                greatest = max(greatest, nearest[lane])
        return greatest

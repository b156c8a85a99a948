"""The farthest samples from given centres, skipping cells that cannot hold one."""

cimport cython
from libc.stdint cimport int64_t

from kcenter_core._data.index cimport farthest_of
from kcenter_core._data.kernels.vectors cimport BLOCK
from kcenter_core._data.tree.cells cimport Cell
from kcenter_core._data.tree.probes cimport approach_leaf, load, measure


@cython.final
cdef class FarthestQuery:
    def __init__(self, CellTree tree, FixedCenters fixed):
        self.tree, self.fixed = tree, fixed

    cdef int run(
        self, const vector[double]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef double radius = farthest_of(found).distance
        cdef Sighting* by_center = found.data() + 1
        cdef Visit visit, left, right
        cdef Py_ssize_t child
        load(&self.centers, centers, self.tree.n_features)
        self.plan_visit(0, &visit)
        self.stack.assign(1, visit)
        while not self.stack.empty():
            visit = self.stack.back()
            self.stack.pop_back()
            # Neither term exceeds the radius so far, so the farthest of all is never skipped.
            if visit.reach <= max(min(beyond, radius), by_center[visit.center].distance):
                continue
            self.tree.limits.spend(BLOCK * (1 + centers.size()))
            child = self.tree.enter(visit.cell)
            if not child:
                radius = max(radius, self.scan(visit, by_center))
                continue
            self.plan_visit(child, &left)
            self.plan_visit(child + 1, &right)
            self.stack.push_back(left if left.reach < right.reach else right)
            self.stack.push_back(right if left.reach < right.reach else left)
        return 0

    cdef int plan_visit(self, Py_ssize_t cell, Visit* visit) except -1 nogil:
        cdef Py_ssize_t center
        visit[0] = Visit(cell, -1, self.fixed.reach(cell))
        measure(&self.centers, self.tree, cell)
        for center in range(self.centers.count):
            if self.centers.far[center] < visit.reach:
                visit[0] = Visit(cell, center, self.centers.far[center])
        return 0

    cdef double scan(self, Visit leaf, Sighting* found) except -1 nogil:
        """Update `found` from a leaf's points; returns the greatest distance that it gained."""
        cdef Cell cell = self.tree.cells[leaf.cell]
        cdef double[BLOCK] nearest
        cdef int64_t[BLOCK] owners
        cdef Py_ssize_t lane
        cdef double greatest = 0
        self.fixed.copy_distances(leaf.cell, nearest)
        approach_leaf(&self.centers, self.tree, leaf.cell, leaf.reach, nearest, owners)
        for lane in range(cell.size):
            if nearest[lane] > found[owners[lane]].distance:
                found[owners[lane]] = Sighting(self.tree.order[cell.start + lane], nearest[lane])
                greatest = max(greatest, nearest[lane])
        return greatest

"""Farthest-first traversal on the k-d tree, with lazy updates.

A new centre only brings samples nearer, so an old bound on a cell stays valid. A centre waits in a
cell until that cell has the greatest bound, and then moves on to the children that it is near.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.kdtree.tree cimport Cell, box_of
from kcenter_core._data.kernels.points cimport distance_between, read
from kcenter_core._data.kernels.vectors cimport BLOCK, merge_nearest, padded
from kcenter_core.strategy cimport Box

cdef int64_t WORK_PER_POLL = 100_000


@cython.final
cdef class Traversal:
    def __init__(self, KDTree tree, FixedCenters fixed):
        self.tree, self.fixed = tree, fixed

    cdef int restart(self) except -1 nogil:
        self.centers.clear()
        vector[CellProgress](1).swap(self.progress)
        self.progress[0].bound, self.progress[0].farthest = INFINITY, -1
        return 0

    cdef int add(self, const double* center) except -1 nogil:
        self.centers.insert(self.centers.end(), center, center + self.tree.n_features)
        return self.push_center(0, self.centers.size() // self.tree.n_features - 1)

    cdef int advance(self, RowDistance* farthest) except -1 nogil:
        if self.progress[0].farthest < 0 and not self.settle(0, -1):
            return False
        farthest[0] = RowDistance(self.progress[0].farthest, self.progress[0].bound)
        return True

    cdef int settle(self, Py_ssize_t cell, double floor) except -1 nogil:
        """Find the cell's farthest point, or bring its bound below the floor."""
        cdef Py_ssize_t top, other
        cdef bint may_give_up = <Py_ssize_t>self.centers.size() > self.tree.n_features
        if self.tree.limits.work >= self.next_poll:
            if self.tree.limits.is_overdue() and may_give_up:
                return False
            self.next_poll = self.tree.limits.work + WORK_PER_POLL * may_give_up
        cdef Py_ssize_t left = self.tree.enter(cell)
        if not left:
            return self.update_leaf(cell)
        self.push_down(cell)
        while True:
            top = left + (self.progress[left + 1].bound > self.progress[left].bound)
            other = 2 * left + 1 - top
            self.progress[cell].bound = self.progress[top].bound
            self.progress[cell].farthest = self.progress[top].farthest
            if self.progress[top].farthest >= 0 or self.progress[top].bound < floor:
                return True
            if not self.settle(top, max(floor, self.progress[other].bound)):
                return False

    cdef int push_down(self, Py_ssize_t cell) except -1 nogil:
        cdef Py_ssize_t child, left = self.tree.cells[cell].children
        cdef int32_t center
        cdef double bound = self.progress[cell].bound
        if self.progress.size() < self.tree.cells.size():
            self.progress.resize(self.tree.cells.size())
        for child in range(left, left + 2):
            if not self.progress[cell].is_entered:
                self.progress[child].bound = min(bound, self.fixed.reach(child))
                self.progress[child].farthest = -1
            for center in self.progress[cell].pending:
                self.push_center(child, center)
        self.tree.limits.work += 20 + 12 * self.tree.n_features * self.progress[cell].pending.size()
        self.progress[cell].is_entered = True
        self.progress[cell].pending.clear()
        return 0

    cdef int push_center(self, Py_ssize_t cell, int32_t center) except -1 nogil:
        cdef const double* point = &self.centers[center * self.tree.n_features]
        cdef CellProgress* progress = &self.progress[cell]
        cdef Box box = box_of(self.tree, cell)
        if self.tree.metric.to_box(point, box) <= progress.bound:
            progress.bound = min(progress.bound, self.tree.metric.to_far_corner(point, box))
            progress.farthest = -1
            progress.pending.push_back(center)
        return 0

    cdef int update_leaf(self, Py_ssize_t leaf) except -1 nogil:
        cdef Cell cell = self.tree.cells[leaf]
        cdef CellProgress* progress = &self.progress[leaf]
        cdef Py_ssize_t features = self.tree.n_features, lane, best = 0
        cdef int64_t[BLOCK] owners
        cdef double greatest = -1
        if progress.nearest.empty():
            progress.nearest.resize(padded(cell.size))
            self.fixed.copy_distances(leaf, progress.nearest.data())
        cdef double* nearest = progress.nearest.data()
        merge_nearest(
            self.tree.metric.norm, self.tree.packed(leaf), cell.size, features, self.centers.data(),
            progress.pending.data(), progress.pending.size(), 1, nearest, owners,
        )
        self.tree.limits.work += cell.size * (4 + features * progress.pending.size() // 2)
        progress.pending.clear()
        for lane in range(cell.size):
            best = lane if nearest[lane] > greatest else best
            greatest = max(greatest, nearest[lane])
        progress.bound, progress.farthest = greatest, self.tree.order[cell.start + best]
        return True


cdef int cover_cell(
    KDTree tree, Costs costs, Py_ssize_t index, double within, vector[Row]& centers
) except -1 nogil:
    cdef Py_ssize_t child = tree.enter(index), first = centers.size(), i
    cdef Cell cell = tree.cells[index]
    cdef Row row = tree.order[cell.start + cell.size // 2]
    cdef double reach = within if costs.weights == NULL else costs.reach_at(costs.heaviest, within)
    cdef const double* point = read(tree.points, row, tree.buffer.data())
    tree.limits.spend(BLOCK * tree.n_features)
    if tree.metric.to_far_corner(point, box_of(tree, index)) <= reach:
        centers.push_back(row)
        return 0
    if child:
        cover_cell(tree, costs, child, within, centers)
        return cover_cell(tree, costs, child + 1, within, centers)
    for row in tree.order[cell.start:cell.start + cell.size]:
        for i in range(first, <Py_ssize_t>centers.size()):
            reach = distance_between(tree.metric, tree.points, row, tree.points, centers[i])
            if cost_of(costs, row, reach) <= within:
                break
        else:
            centers.push_back(row)
    return 0

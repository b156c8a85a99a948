"""Farthest-first traversal over the cell tree.

A new centre only brings samples nearer, so an old bound on a cell stays valid. Cells wait in a
queue by that bound, and catch up on the centres they missed only when they reach its front.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair

from kcenter_core._data.cells cimport Cell, box_of
from kcenter_core._data.kernels cimport BLOCK, approach, padded

ctypedef pair[double, Py_ssize_t] Entry  # a bound on the distances in a cell, and the cell


cdef cppclass Progress:
    Py_ssize_t centers_seen
    vector[double] nearest  # for a leaf, the distance of each point
    Row farthest


cdef double traverse_tree(
    CellTree tree, Metric metric, vector[Row]& rows, Py_ssize_t count
) except -1 nogil:
    cdef Py_ssize_t features = tree.n_features, cell, child, center
    cdef vector[double] centers
    cdef vector[Progress] progress
    cdef priority_queue[Entry] queue
    cdef double bound, distance = INFINITY
    cdef const double* point = tree.points + rows[0] * features

    centers.assign(point, point + features)
    queue.push(Entry(INFINITY, 0))
    while <Py_ssize_t>rows.size() < count and distance > 0:
        if tree.limits.is_overdue() and rows.size() > 1:
            break
        bound, cell = queue.top().first, queue.top().second
        queue.pop()
        progress.resize(tree.cells.size())
        if progress[cell].centers_seen < <Py_ssize_t>rows.size():
            if tree.cells[cell].size <= BLOCK:
                bound = update_leaf(tree, metric, cell, bound, centers, &progress[cell])
            else:
                for center in range(progress[cell].centers_seen, <Py_ssize_t>rows.size()):
                    point = &centers[center * features]
                    bound = min(bound, metric.to_far_corner(point, box_of(tree, cell)))
            progress[cell].centers_seen = rows.size()
        elif progress[cell].nearest.empty():
            child = tree.enter(cell)
            if child:
                queue.push(Entry(bound, child + 1))
                cell = child
            else:
                progress[cell].centers_seen = 0  # its points were equal, and it is now a leaf
        else:
            distance = bound
            rows.push_back(progress[cell].farthest)
            point = tree.points + rows.back() * features
            centers.insert(centers.end(), point, point + features)
        queue.push(Entry(bound, cell))
    return distance


cdef double update_leaf(
    CellTree tree, Metric metric, Py_ssize_t leaf, double bound,
    const vector[double]& centers, Progress* progress,
) except -1 nogil:
    """Bring a leaf up to date; returns the distance of its farthest point."""
    cdef Cell cell = tree.cells[leaf]
    cdef Py_ssize_t features = tree.n_features, lane, best = 0
    cdef int32_t center
    cdef int64_t[BLOCK] owners
    progress.nearest.resize(padded(cell.size), INFINITY)
    for center in range(progress.centers_seen, <Py_ssize_t>centers.size() // features):
        if metric.to_box(&centers[center * features], box_of(tree, leaf)) <= bound:
            approach(
                tree.packed(leaf), cell.size, features, centers.data(), &center, 1,
                progress.nearest.data(), owners,
            )
    for lane in range(cell.size):
        if progress.nearest[lane] > progress.nearest[best]:
            best = lane
    progress.farthest = tree.order[cell.start + best]
    return progress.nearest[best]

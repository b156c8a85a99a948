"""The nearest point of a cell tree."""

from libcpp.vector cimport vector

from kcenter_core._data.kernels.points cimport read
from kcenter_core._data.tree.cells cimport box_of


cdef int find_nearest(
    CellTree tree, const double* point, Sighting* nearest, const char* is_open=NULL
) except -1 nogil:
    cdef vector[Py_ssize_t] stack
    cdef Py_ssize_t cell, child, i, size
    cdef bint right_first
    cdef double distance
    stack.push_back(0)
    while not stack.empty():
        cell = stack.back()
        stack.pop_back()
        if tree.metric.to_box(point, box_of(tree, cell)) >= nearest.distance:
            continue
        child = tree.enter(cell)
        if child:
            distance = tree.metric.to_box(point, box_of(tree, child))
            right_first = tree.metric.to_box(point, box_of(tree, child + 1)) < distance
            stack.push_back(child + 1 - right_first)
            stack.push_back(child + right_first)
            continue
        size = tree.cells[cell].size + tree.cells[cell].repeats * (is_open != NULL)
        for i in range(tree.cells[cell].start, tree.cells[cell].start + size):
            if is_open != NULL and not is_open[tree.order[i]]:
                continue
            distance = tree.metric.distance(
                point, read(tree.points, tree.order[i], tree.buffer.data())
            )
            if distance < nearest.distance:
                nearest[0] = Sighting(tree.order[i], distance)
    return 0

"""Ball tree queries on one block of a lazy table: its far rows, and the heaviest candidates."""

cimport cython
from cython.operator cimport dereference
from libc.stdint cimport int64_t
from libcpp.memory cimport unique_ptr
from libcpp.numeric cimport iota
from libcpp.vector cimport vector

from kcenter_core._data.balltree.headers cimport Scan, Threads
from kcenter_core._data.balltree.trees cimport BallTrees, Direction
from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Load
from kcenter_core._data.kernels.boxes cimport unite
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core.strategy cimport Metric, Row

import numpy as np

cdef Py_ssize_t FILTERED_VALUES = 1 << 17  # at a time, so that their float32 copy stays in cache
cdef Py_ssize_t FILTERED_ROWS = 256
cdef Threads ALONE


@cython.final
cdef class RowFilter:
    """Filters out the rows that are near some centre. Threads share it."""

    cdef BallTrees trees

    def __init__(self, centers, box, int norm):
        """`box` must contain all rows that will be filtered."""
        cdef Points own = aligned(centers)
        cdef vector[double] corners = as_vector(box)
        own.find_box(1)
        unite(own.box.data(), corners.data(), own.features)
        self.trees = BallTrees(Metric(own.features, norm), own, own)
        with nogil:
            self.trees.grow(ALONE)

    def far_rows(self, points, Costs costs, double floor):
        """The positions of the points that cost more than the floor."""
        if floor < 0:
            return np.arange(len(points))
        cdef Direction among = self.trees.among_samples
        cdef Points rows = aligned(points)
        cdef Direction direction = Direction(among.metric, rows, among.rows)
        cdef vector[double] reaches
        cdef vector[Row] some
        cdef Row first = 0, end, step = max(FILTERED_VALUES // rows.features, FILTERED_ROWS)
        cdef unsigned char[::1] is_near = np.zeros(rows.count + 1, np.uint8)
        cdef unique_ptr[Scan] scan
        with nogil:
            while first < rows.count:
                end = min(first + step, rows.count)
                some = rows_between(first, end)
                costs.list_reaches(some, floor, reaches)
                scan.reset(new Scan(
                    dereference(among.tree), direction.source, some, reaches, direction.exact, ALONE
                ))
                scan.get().mark(&is_near[first])
                first = end
        return np.flatnonzero(np.asarray(is_near)[:rows.count] == 0)


def greatest_loads(samples, weights, reaches, candidates, int norm):
    """For each sample, the candidate in its ball that covers the most weight, and that weight."""
    cdef Points ours = aligned(samples), theirs = aligned(candidates)
    cdef vector[int64_t] amounts = weights.tolist()
    cdef vector[Load] loads = vector[Load](ours.count, Load(-1, 0))
    cdef vector[double] radii = as_vector(reaches)
    cdef unique_ptr[Scan] scan
    ours.n_indexed = 1
    with nogil:
        ours.find_box(1)
        theirs.find_box(1)
    cdef BallTrees trees = BallTrees(Metric(ours.features, norm), ours, theirs)
    with nogil:
        trees.grow(ALONE)
        scan.reset(new Scan(
            dereference(trees.to_candidates.tree), trees.to_candidates.source,
            rows_between(0, ours.count), radii, trees.to_candidates.exact, ALONE,
        ))
        scan.get().find_heaviest(amounts.data(), 1, loads.data())
    return np.array([(load.candidate, load.weight) for load in loads], np.int64).T


cdef Points aligned(array):
    """An array that has come over the network may be misaligned."""
    return Points(np.require(array, requirements=["C", "A"]))


cdef vector[Row] rows_between(Row first, Row end) noexcept nogil:
    cdef vector[Row] rows = vector[Row](end - first)
    iota(rows.begin(), rows.end(), first)
    return rows

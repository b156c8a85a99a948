"""Some rows of a table, in memory with their cell tree, queried by coordinates.

Once the tree prunes too little to be worth it, it is asked only about the rows that a filter
leaves. With 32 features and 300 centres, that is twice as fast.
"""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kdtree.farthest cimport FarthestQuery
from kcenter_core._data.kdtree.nearest cimport FixedCenters, find_nearest
from kcenter_core._data.kdtree.signatures cimport SignatureQuery
from kcenter_core._data.kdtree.tree cimport KDTree
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Metric, Row, Subproblem

import threading

import numpy as np

from kcenter_core._data.balltree.blocks import RowFilter
from kcenter_core._data.lazy.answers import FAR_PER_CENTER, FarRows, Found, joined, located

cdef Py_ssize_t THINNING = 32     # of the rows that show where to filter
cdef Py_ssize_t LEAST_SAVING = 4  # the rows that a filter takes, for each that it leaves
cdef double WORK_PER_ROW = 100, WORK_PER_VALUE = 2, WORK_PER_PRODUCT = 0.03  # of a filter


@cython.final
cdef class BlockIndex:
    cdef readonly object points, rows
    cdef public bint filters
    cdef double left_out  # no row that a filter has kept from this index costs more
    cdef BlockIndex thinned
    cdef Costs costs
    cdef KDTree tree
    cdef FarthestQuery farthest_query
    cdef object lock  # queries grow the tree, and a cluster may run two at once

    def __init__(self, points, rows, int norm, Limits limits=None, Costs costs=None):
        """`rows` numbers the points in the table: an array, or the number of the first."""
        points = np.require(points, requirements=["C", "A"])  # it may have come over the network
        cdef Points own = Points(points)
        with nogil:
            own.find_box(1)
        self.points, self.rows, self.lock = points, rows, threading.Lock()
        self.tree = KDTree(own, Metric(own.features, norm), limits or Limits(), 1)
        self.costs, self.left_out = costs or Costs(), -1
        self.farthest_query = FarthestQuery(self.tree, FixedCenters(self.tree, []), self.costs)

    def __reduce__(self):
        return BlockIndex, (self.points, self.rows, self.tree.metric.norm, None, self.costs)

    def __sizeof__(self):
        return self.points.nbytes + 8 * len(self.points)

    def farthest(self, centers, double beyond):
        cdef Py_ssize_t n_costliest = 2 * (self.costs.outliers + 1)
        cdef Py_ssize_t n_far = FAR_PER_CENTER * len(centers) + 2 * n_costliest
        cdef BlockIndex part = self.far_part(centers, n_far)
        part = part if len(part.points) >= n_costliest else self
        by_center, costliest = part.ask(part.farthest_query, centers, beyond)
        if self.filters and beyond < INFINITY:
            costliest = joined([costliest, part.shortlist(centers, n_far)[0]])
        return FarRows(by_center, costliest)

    def shortlist(self, centers, Py_ssize_t count):
        """About so many of the costliest rows, and a cost that no other exceeds."""
        cdef BlockIndex part = self.far_part(centers, max(count, 2))
        cdef Costs own = part.costs
        costs = Costs(own.array, own.form, own.exponent, max(count // 2, 1))  # it lists twice that
        cdef FarthestQuery query = FarthestQuery(part.tree, part.farthest_query.fixed, costs)
        return part.ask(query, centers, INFINITY)[1], max(query.costliest.floor, part.left_out)

    cdef BlockIndex far_part(self, centers, Py_ssize_t count):
        """About so many rows, or all."""
        if not self.filters or len(self.points) < LEAST_SAVING * max(count, THINNING):
            return self
        if self.thinned is None:
            self.thinned = self.part(np.arange(0, len(self.points), THINNING))
        floor = nextafter(self.thinned.shortlist(centers, count // THINNING + 2)[1], -1)
        if floor < 0:
            return self
        row_filter = RowFilter(centers, self.tree.points.box, self.tree.metric.norm)
        self.tree.limits.spend(<int64_t>self.work_to_filter(len(centers)))
        cdef BlockIndex part = self.part(row_filter.far_rows(self.points, self.costs, floor))
        part.left_out = floor
        return part

    cdef BlockIndex part(self, positions):
        rows, costs = self.rows_at(positions), self.costs.of_rows(positions)
        return BlockIndex(
            self.points[positions], rows, self.tree.metric.norm, self.tree.limits, costs
        )

    cdef double work_to_filter(self, Py_ssize_t n_centers):
        cdef double per_value = WORK_PER_VALUE + WORK_PER_PRODUCT * n_centers
        return len(self.points) * (WORK_PER_ROW + per_value * self.tree.n_features)

    cdef ask(self, FarthestQuery query, centers, double beyond):
        cdef vector[double] points = as_vector(centers)
        cdef vector[RowDistance] found
        cdef int64_t before = self.tree.limits.work
        found.assign(1 + len(centers), RowDistance(0, -1))
        with self.lock, nogil:
            query.run(points, beyond, found)
            if query.costs.outliers:
                for entry in query.costliest.heap:
                    found.push_back(RowDistance(entry.second, -entry.first))
        self.filters |= self.tree.limits.work - before > self.work_to_filter(len(centers))
        both = self.sighted(found)
        return both[1:1 + len(centers)], both[1 + len(centers):]

    def nearest(self, point):
        cdef vector[double] coordinates = as_vector(point)
        cdef vector[RowDistance] found = vector[RowDistance](1, RowDistance(0, INFINITY))
        with self.lock, nogil:
            find_nearest(self.tree, coordinates.data(), found.data())
        return self.sighted(found)

    def undominated(self, witnesses, reaches, known, allowance=None):
        """An index with limits of its own is given the allowance of the solve's."""
        cdef vector[double] samples = as_vector(witnesses), given = as_vector(known.points)
        cdef vector[double] radii = as_vector(reaches)
        cdef SignatureQuery query = SignatureQuery(self.tree)
        cdef Subproblem subproblem = Subproblem()
        subproblem.exhaustive = True
        subproblem.candidates = range(-len(known.rows), 0)  # own rows count from 0
        with self.lock:
            if allowance is not None:
                self.tree.limits.allow(allowance)
            with nogil:
                query.run(subproblem, samples, given, radii)
            is_provisional = self.tree.limits.has_given_up
        chosen = np.array(subproblem.candidates, np.int64)
        own = self.take(np.maximum(chosen, 0))
        is_known = chosen < 0
        own.rows[is_known] = known.rows[chosen[is_known]]
        own.points[is_known] = known.points[chosen[is_known]]
        cdef const char* words = <const char*>subproblem.signatures.data()
        signatures = np.frombuffer(bytearray(words[:8 * subproblem.signatures.size()]), np.uint64)
        return Found(own.rows, own.points, signatures.reshape(len(chosen), -1), is_provisional)

    def take(self, positions):
        return located(self.rows_at(positions), self.points[positions].astype(np.float64))

    cdef rows_at(self, positions):
        return self.rows[positions] if np.ndim(self.rows) else self.rows + positions

    cdef sighted(self, const vector[RowDistance]& found):
        cdef size_t i
        own = self.take(np.array([<Row>found[i].row for i in range(found.size())], np.int64))
        distances = np.array([found[i].distance for i in range(found.size())])
        return Found(own.rows, own.points, distances)

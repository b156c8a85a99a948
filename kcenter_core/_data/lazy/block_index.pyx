"""Some rows of a table, in memory with their cell tree, queried by coordinates."""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.farthest cimport FarthestQuery
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.nearest cimport find_nearest
from kcenter_core._data.tree.signatures cimport SignatureQuery
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Metric, Row, Subproblem

import threading

import numpy as np

from kcenter_core._data.lazy.queries import Found


@cython.final
cdef class BlockIndex:
    cdef readonly object points, rows
    cdef CellTree tree
    cdef FarthestQuery farthest_query
    cdef object lock  # queries grow the tree, and a cluster may run two at once

    def __init__(self, points, rows, int norm, Limits limits=None, Costs costs=None):
        """`rows` numbers the points in the table: an array, or the number of the first."""
        points = np.require(points, requirements="CA")  # it may have come over the network
        cdef Points own = Points(points)
        with nogil:
            own.survey(1)
        self.points, self.rows, self.lock = points, rows, threading.Lock()
        self.tree = CellTree(own, Metric(own.features, norm), limits or Limits(), 1)
        fixed = FixedCenters(self.tree, [])
        self.farthest_query = FarthestQuery(self.tree, fixed, costs or Costs())

    def __reduce__(self):
        costs = self.farthest_query.costs
        return BlockIndex, (self.points, self.rows, self.tree.metric.norm, None, costs)

    def __sizeof__(self):
        return self.points.nbytes + 8 * len(self.points)

    def farthest(self, centers, double beyond, enough=None):
        return self.ask(self.farthest_query, centers, beyond)

    def shortlist(self, centers, Py_ssize_t count):
        """About so many of the farthest rows, and a distance that no other exceeds."""
        costs = Costs(outliers=count // 2)  # a query lists twice as many as these
        cdef FarthestQuery query = FarthestQuery(self.tree, self.farthest_query.fixed, costs)
        return self.ask(query, centers, INFINITY)[len(centers):], query.leaders.floor

    cdef ask(self, FarthestQuery query, centers, double beyond):
        cdef vector[double] points = as_vector(centers)
        cdef vector[Sighting] found
        found.assign(1 + len(centers), Sighting(0, -1))
        with self.lock, nogil:
            query.run(points, beyond, found)
            if query.costs.outliers:
                for leader in query.leaders.heap:
                    found.push_back(Sighting(leader.second, -leader.first))
        return self.sighted(found)[1:]

    def nearest(self, point):
        cdef vector[double] coordinates = as_vector(point)
        cdef vector[Sighting] found = vector[Sighting](1, Sighting(0, INFINITY))
        with self.lock, nogil:
            find_nearest(self.tree, coordinates.data(), found.data())
        return self.sighted(found)

    def undominated(self, witnesses, reaches, known):
        cdef vector[double] samples = as_vector(witnesses), given = as_vector(known.points)
        cdef vector[double] radii = as_vector(reaches)
        cdef SignatureQuery query = SignatureQuery(self.tree)
        cdef Subproblem subproblem = Subproblem()
        subproblem.exhaustive = True
        subproblem.candidates = range(-len(known.rows), 0)  # own rows count from 0
        with self.lock, nogil:
            query.run(subproblem, samples, given, radii)
        chosen = np.array(subproblem.candidates, np.int64)
        own = self.take(np.maximum(chosen, 0))
        is_known = chosen < 0
        own.rows[is_known] = known.rows[chosen[is_known]]
        own.points[is_known] = known.points[chosen[is_known]]
        cdef const char* words = <const char*>subproblem.signatures.data()
        signatures = np.frombuffer(bytearray(words[:8 * subproblem.signatures.size()]), np.uint64)
        return Found(own.rows, own.points, signatures.reshape(len(chosen), -1))

    def take(self, positions):
        rows = self.rows[positions] if np.ndim(self.rows) else self.rows + positions
        return Found(rows, self.points[positions].astype(np.float64), np.zeros(len(rows)))

    cdef sighted(self, const vector[Sighting]& found):
        cdef size_t i
        own = self.take(np.array([<Row>found[i].row for i in range(found.size())], np.int64))
        distances = np.array([found[i].distance for i in range(found.size())])
        return Found(own.rows, own.points, distances)

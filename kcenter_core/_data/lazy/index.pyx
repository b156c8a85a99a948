"""The engine's queries, put to the index of each table; `queries.py` has those.

Every row that an answer names comes with its coordinates, which are kept, so that the engine
seldom has to fetch one.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.index cimport SAMPLES, Index, Side, Sighting, farthest_of
from kcenter_core._data.kernels.points cimport as_vector
from kcenter_core._data.leaders cimport Leaders, admit, put_first, reset
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Metric, Row, Subproblem

import numpy as np

from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.queries import Found
from kcenter_core._data.lazy.opening import open_tables
from kcenter_core._errors import ConfigError
from kcenter_core._runtime.limits import Stopped

cdef size_t MAX_KNOWN_VALUES = 1 << 22
cdef int64_t WORK_OF_A_QUERY = 10 ** 7  # beyond what is counted in this process


@cython.final
cdef class KnownRows:
    cdef object index
    cdef Py_ssize_t features
    cdef unordered_map[Row, vector[double]] points

    def __init__(self, index, features):
        self.index, self.features = index, features

    cdef int learn(self, found) except -1:
        for row, point in zip(found.rows.tolist(), found.points):
            self.points[row] = as_vector(point)
        return 0

    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 with gil:
        cdef size_t i
        if self.points.size() * (self.features + 8) > MAX_KNOWN_VALUES:
            self.points.clear()
        missing = [rows[i] for i in range(rows.size()) if not self.points.count(rows[i])]
        if missing:
            self.learn(self.index.take(np.array(missing)))
        points.clear()
        for i in range(rows.size()):
            points.insert(points.end(), self.points[rows[i]].begin(), self.points[rows[i]].end())
        return 0

    cdef array(self, const vector[Row]& rows):
        cdef vector[double] points
        self.fetch(rows, points)
        return np.reshape(points, (rows.size(), self.features))


@cython.final
cdef class LazyIndex(Index):
    cdef object statement, resources
    cdef KnownRows samples, candidates

    def __init__(self, statement, resources):
        Index.__init__(self, statement, resources)
        self.statement, self.resources = statement, resources
        self.metric = Metric(statement.n_features, statement.metric.norm)

    cdef int open(self, Limits limits) except -1:
        indexes, self.exponent, self.costs = open_tables(self.statement, self.resources, limits)
        sides = [KnownRows(index, self.metric.n_features) for index in indexes]
        self.samples, self.candidates, self.limits = sides[0], sides[len(sides) - 1], limits
        return 0

    cdef const double* whole(self, Side side) except NULL nogil:
        with gil:
            raise ConfigError("a search without a reduction needs all rows in memory")

    cdef int fetch(
        self, Side side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        if side == SAMPLES:
            return self.samples.fetch(rows, points)
        return self.candidates.fetch(rows, points)

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        with gil:
            return self.ask_farthest(centers, beyond, self.enough, found)

    cdef int ask_farthest(
        self, const vector[Row]& centers, double beyond, double enough, vector[Sighting]& found
    ) except -1:
        points = np.vstack([self.candidates.array(self.fixed), self.candidates.array(centers)])
        answer = self.samples.index.farthest(points, beyond, enough)
        self.samples.learn(answer)
        found.assign(1, Sighting(-1, -1))
        cdef Leaders leaders
        reset(&leaders, self.costs.outliers)
        for position, (row, distance) in enumerate(zip(answer.rows, answer.values)):
            if position >= len(points):
                if distance > leaders.floor:
                    admit(&leaders, row, distance)
            elif position >= self.fixed.size():
                found.push_back(Sighting(row, distance))
            elif distance > found[0].distance:
                found[0] = Sighting(row, distance)
        return put_first(&leaders, found)

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef vector[Sighting] found
        cdef bint was_lifted = self.limits.is_lifted
        self.limits.is_lifted |= centers.size() <= 1
        with gil:
            try:
                self.limits.check()
                self.ask_farthest(centers, INFINITY, INFINITY, found)
            except Stopped:
                return False
            finally:
                self.limits.is_lifted = was_lifted
        farthest[0] = farthest_of(found)
        return True

    cdef int nearest_candidate(self, Row sample, Sighting* nearest) except -1 nogil:
        with gil:
            answer = self.candidates.index.nearest(self.samples.array(vector[Row](1, sample)))
            self.candidates.learn(answer)
            nearest[0] = Sighting(answer.rows[0], answer.values[0])
        return 0

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        with gil:
            return self.ask_undominated(subproblem)

    cdef int ask_undominated(self, Subproblem subproblem) except -1:
        cdef vector[double] radii
        self.costs.list_reaches(subproblem.samples, subproblem.radius, radii)
        witnesses, reaches = self.samples.array(subproblem.samples), np.array(radii)
        rows = np.array(subproblem.candidates, np.int64)
        known = Found(rows, self.candidates.array(subproblem.candidates), np.zeros(len(rows)))
        if subproblem.exhaustive:
            self.limits.work += WORK_OF_A_QUERY
            known = self.candidates.index.undominated(witnesses, reaches, known)
            subproblem.exhaustive = not known.is_provisional
        else:
            index = BlockIndex(known.points, known.rows, self.metric.norm, self.limits)
            known = index.undominated(witnesses, reaches, known[:0])
        self.candidates.learn(known)
        cdef const Word[::1] words = known.values.ravel()
        subproblem.candidates = known.rows.tolist()
        subproblem.signatures.assign(&words[0], &words[0] + len(words))
        return 0

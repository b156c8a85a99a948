"""The engine's queries, put to the index of each table; `queries.py` has those.

Every row that an answer names comes with its coordinates, which are kept, so that the engine
seldom has to fetch one.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.index cimport SAMPLES, Index, Load, Pool, Side, Sighting, farthest_of
from kcenter_core._data.kernels.points cimport as_vector
from kcenter_core._data.lazy.excerpt cimport size_of_excerpt
from kcenter_core._data.lazy.shortlist cimport Shortlist
from kcenter_core._data.leaders cimport Leaders, admit, put_first, reset
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits
from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Metric, Positions, Row, Subproblem

import numpy as np

from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.cluster import ClusterIndex
from kcenter_core._data.lazy.disk import DiskIndex
from kcenter_core._data.lazy.drawing import draw
from kcenter_core._data.lazy.loads import loads_over
from kcenter_core._data.lazy.opening import open_tables
from kcenter_core._data.lazy.queries import Found
from kcenter_core._errors import ConfigError
from kcenter_core._runtime.limits import Stopped
from kcenter_core._runtime.resources import Resources

cdef int64_t MAX_KNOWN_VALUES = 1 << 22, LIMIT_BYTES_PER_KNOWN_VALUE = 256
cdef int64_t WORK_OF_A_QUERY = 10 ** 7  # beyond what is counted in this process
cdef int64_t FEW_WITNESSES = 64, WITNESSES_PER_OPERATION = 8  # of a cluster, on each row
cdef size_t FEW_CENTERS = 3, MANY_CENTERS = 16


@cython.final
cdef class KnownRows:
    cdef object index, passes, held
    cdef Py_ssize_t features
    cdef size_t room
    cdef unordered_map[Row, vector[double]] points

    def __init__(self, index, passes, features, memory_limit):
        self.index, self.passes, self.features = index, passes, features
        self.room = min(memory_limit // LIMIT_BYTES_PER_KNOWN_VALUE, MAX_KNOWN_VALUES)

    cdef int learn(self, found) except -1:
        for row, point in zip(found.rows.tolist(), found.points):
            self.points[row] = as_vector(point)
        return 0

    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 with gil:
        cdef size_t i
        if self.points.size() * (self.features + 8) > self.room:
            self.points.clear()
        missing = [rows[i] for i in range(rows.size()) if not self.points.count(rows[i])]
        if missing and self.held:
            self.learn(self.held.take(np.array(missing)))
            missing = [row for row in missing if not self.points.count(row)]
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
    cdef Shortlist shortlist  # of a long traversal
    cdef object missed        # by the centres of the last `farthest`

    def __init__(self, statement, resources):
        Index.__init__(self, statement, resources)
        self.statement, self.resources = statement, resources
        self.threads = usable_threads(resources.threads)
        self.metric = Metric(statement.n_features, statement.metric.norm)

    cdef int open(self, Limits limits) except -1:
        indexes, self.exponent, self.costs = open_tables(self.statement, self.resources, limits)
        sides = [KnownRows(*side, self.metric.n_features, limits.memory_limit) for side in indexes]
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
        points = self.with_fixed(centers)
        answer = self.samples.index.farthest(points, beyond, enough)
        self.limits.work += WORK_OF_A_QUERY * isinstance(self.samples.index, ClusterIndex)
        self.samples.learn(answer)
        self.missed = answer.others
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

    cdef with_fixed(self, const vector[Row]& centers):
        return np.vstack([self.candidates.array(self.fixed), self.candidates.array(centers)])

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        with gil:
            if self.missed is not None:
                far = self.missed[np.argsort(-self.missed.values, stable=True)[:count]]
                self.samples.learn(far)
                for row in far.rows.tolist():
                    samples.push_back(row)
        return 0

    cdef int advance(self, const vector[Row]& centers, Sighting* farthest) except -1 nogil:
        cdef bint was_lifted = self.limits.is_lifted
        self.limits.is_lifted |= centers.size() <= 1
        with gil:
            try:
                self.limits.check()
                farthest[0] = self.next_farthest(centers)
            except Stopped:
                return False
            finally:
                self.limits.is_lifted = was_lifted
        return True

    cdef Sighting next_farthest(self, const vector[Row]& centers) except *:
        """A pass or a round of queries takes long, so one serves as many steps as it can."""
        cdef vector[Sighting] found
        cdef vector[double] point
        if centers.size() < (FEW_CENTERS if self.samples.index.screens else MANY_CENTERS):
            self.shortlist = None
            self.ask_farthest(centers, INFINITY, INFINITY, found)
            return farthest_of(found)
        if self.shortlist is not None:
            self.candidates.fetch(vector[Row](1, centers.back()), point)
            self.shortlist.add_center(point.data())
        if self.shortlist is None or not self.shortlist.has_farthest():
            self.shortlist = None  # a limit may end the query
            listed, floor = self.samples.index.shortlist(self.with_fixed(centers))
            self.shortlist = Shortlist(self.metric, listed, floor)
            self.limits.work += WORK_OF_A_QUERY
        answer = self.shortlist.farthest()
        self.samples.learn(answer)
        return Sighting(answer.rows[0], answer.values[0])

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
            if isinstance(self.candidates.index, ClusterIndex) and len(reaches) > FEW_WITNESSES:
                self.limits.work += self.n_candidates * len(reaches) // WITNESSES_PER_OPERATION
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

    cdef Pool pool(self, const vector[Row]& candidates, size_t first):
        cdef Pool pool = Pool()
        pool.rows = candidates
        return pool

    cdef int list_balls(
        self, const vector[Row]& samples, Pool pool, double radius, Positions* balls
    ) except -1 nogil:
        """It measures every pair, as the pool is only that of the fixed centres."""
        cdef Py_ssize_t features = self.metric.n_features
        cdef vector[double] ours, theirs, reaches
        cdef size_t i, j
        self.samples.fetch(samples, ours)
        self.candidates.fetch(pool.rows, theirs)
        self.costs.list_reaches(samples, radius, reaches)
        for i in range(samples.size()):
            self.limits.spend(theirs.size())
            for j in range(pool.rows.size()):
                if self.metric.distance(&ours[i * features], &theirs[j * features]) <= reaches[i]:
                    balls[i].push_back(j)
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, double radius, int groups,
        Load* found,
    ) except -1 nogil:
        """For one group only."""
        cdef vector[double] reaches
        cdef size_t i
        self.costs.list_reaches(samples, radius, reaches)
        if samples.empty():
            return 0
        with gil:
            amounts = np.array([weights[i] for i in range(samples.size())], np.int64)
            heaviest = loads_over(
                self.candidates.passes, self.samples.array(samples), amounts, np.array(reaches),
                self.metric.norm, self.limits,
            )
            self.candidates.learn(heaviest)
            for i in range(samples.size()):
                found[i] = Load(heaviest.rows[i], heaviest.values[i])
        return 0


cdef LazyIndex by_passes(MemoryIndex index):
    """Rows in memory are asked like any others."""
    cdef LazyIndex lazy = LazyIndex(
        index.statement, Resources(index.limits.memory_limit, index.threads)
    )
    lazy.open(index.limits)
    assert lazy.exponent == index.exponent
    return lazy


cdef Excerpt excerpt_of(Index index, Py_ssize_t k):
    cdef LazyIndex whole = index if isinstance(index, LazyIndex) else by_passes(index)
    cdef KnownRows side
    sides = [whole.samples, whole.candidates][:len(whole.statement.tables)]
    size = size_of_excerpt(whole.resources.memory_limit // len(sides), whole.metric.n_features, k)
    drawn = [
        draw(side.passes, len(table), size, k, whole.metric.norm, whole.limits)
        for side, table in zip(sides, whole.statement.tables)
    ]
    cdef Excerpt excerpt = Excerpt(whole, whole.statement, whole.resources, drawn, k)
    for side, held in zip(sides, excerpt.held):
        side.held = held
        if isinstance(side.index, DiskIndex):
            side.index.make_way()
    return excerpt

"""The engine's view of lazy tables: an index of all their rows, and a subsample in memory."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.balltree.index cimport ball_tree_index
from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.index cimport (
    CANDIDATES,
    SAMPLES,
    Index,
    Load,
    Pool,
    RowDistance,
    RowKind,
    farthest_of,
)
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core._data.memory cimport MemoryIndex
from kcenter_core._runtime.limits cimport Limits
from kcenter_core._runtime.threads cimport usable_threads
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Metric, Positions, Row, Subproblem

from dataclasses import replace

import numpy as np

from kcenter_core._data.lazy.answers import joined, located
from kcenter_core._data.lazy.block_index import BlockIndex
from kcenter_core._data.lazy.drawing import draw
from kcenter_core._data.lazy.held import HeldRows, size_of_subsample
from kcenter_core._data.lazy.opening import open_tables
from kcenter_core._errors import ConfigError
from kcenter_core._runtime.limits import Stopped
from kcenter_core._runtime.resources import Resources

cdef int64_t MAX_KNOWN_VALUES = 1 << 22, LIMIT_BYTES_PER_KNOWN_VALUE = 256
cdef int64_t WORK_OF_A_QUERY = 10 ** 7  # beyond what is counted in this process
cdef int64_t FEW_WITNESSES = 64, WITNESSES_PER_OPERATION = 8  # of a cluster, on each row
cdef size_t FEW_CENTERS = 3, MANY_CENTERS = 16  # from which on a traversal takes a shortlist


@cython.final
cdef class LazyIndex(Index):
    cdef object resources
    cdef object samples, candidates  # each is a TableIndex
    cdef object missed               # by the centres of the last `farthest`

    # A long traversal runs on a list of far samples, for as long as no other can be farther.
    cdef object shortlist
    cdef vector[double] listed_points, listed_distances
    cdef double floor

    def __init__(self, statement, resources):
        Index.__init__(self, statement, resources)
        self.resources = resources
        self.threads = usable_threads(resources.threads)
        self.metric = Metric(statement.n_features, statement.metric.norm)

    cdef int open(self, Limits limits) except -1:
        with limits.indispensable():
            tables, self.exponent = open_tables(self.statement, self.resources, limits)
        self.samples, self.candidates = tables[0], tables[len(tables) - 1]
        self.costs, self.limits = self.samples.costs, limits
        return 0

    cdef const double* whole(self, RowKind side) except NULL nogil:
        with gil:
            raise ConfigError("a search without a reduction needs all rows in memory")

    cdef points_of(self, RowKind side, rows):
        cdef int64_t room = self.limits.memory_limit // LIMIT_BYTES_PER_KNOWN_VALUE
        cdef Py_ssize_t features = self.metric.n_features
        table = self.samples if side == SAMPLES else self.candidates
        values = table.coordinates(rows, min(room, MAX_KNOWN_VALUES) // (features + 8))
        return np.frombuffer(values).reshape(len(rows), features)

    cdef with_fixed(self, const vector[Row]& centers):
        return self.points_of(CANDIDATES, list(self.fixed) + list(centers))

    cdef int fetch(
        self, RowKind side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        with gil:
            (&points)[0] = as_vector(self.points_of(side, rows))
        return 0

    cdef int farthest(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        with gil:
            return self.ask_farthest(centers, beyond, self.max_radius, found)

    cdef int ask_farthest(
        self, const vector[Row]& centers, double beyond, double enough, vector[RowDistance]& found
    ) except -1:
        cdef Py_ssize_t n_fixed = self.fixed.size(), n_costliest = 2 * (self.costs.outliers + 1)
        by_center, costliest = self.samples.farthest(self.with_fixed(centers), beyond, enough)
        self.limits.work += WORK_OF_A_QUERY * self.samples.is_remote
        self.missed = costliest[costliest.values > beyond]
        if n_fixed:  # they count as one cluster
            of_fixed = by_center.values[:n_fixed].argmax()
            by_center = joined([by_center[[of_fixed]], by_center[n_fixed:]])
        if self.costs.outliers:
            costliest = costliest[:n_costliest]
            is_lesser = (by_center.values >= 0) & (by_center.values < costliest.values.min())
            by_center = joined([costliest, by_center[is_lesser]])
        found.assign(not (n_fixed or self.costs.outliers), RowDistance(-1, -1))
        self.samples.remember(by_center)
        for row, cost in zip(by_center.rows.tolist(), by_center.values.tolist()):
            found.push_back(RowDistance(row, cost))
        return 0

    cdef int list_far(self, size_t count, vector[Row]& samples) except -1 nogil:
        with gil:
            if self.missed is not None:
                for row in self.samples.remember(self.missed[:count]).rows.tolist():
                    samples.push_back(row)
        return 0

    cdef int advance(self, const vector[Row]& centers, RowDistance* farthest) except -1 nogil:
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

    cdef RowDistance next_farthest(self, const vector[Row]& centers) except *:
        """A pass or a round of queries takes long, so one serves as many steps as it can."""
        cdef vector[RowDistance] found
        cdef Py_ssize_t top = -1
        if centers.size() < (FEW_CENTERS if self.samples.filters else MANY_CENTERS):
            self.shortlist = None
            self.ask_farthest(centers, INFINITY, INFINITY, found)
            return farthest_of(found)
        if self.shortlist is not None:
            top = self.approach(as_vector(self.points_of(CANDIDATES, [centers.back()])))
        if top < 0:
            top, self.shortlist = 0, None  # a limit may end the query
            listed, self.floor = self.samples.shortlist(self.with_fixed(centers))
            self.shortlist = listed = listed[listed.values >= self.floor]
            self.listed_points = as_vector(listed.points)
            self.listed_distances = as_vector(listed.values)
            self.limits.work += WORK_OF_A_QUERY
        row = self.samples.remember(self.shortlist[top:top + 1]).rows[0]
        return RowDistance(row, self.listed_distances[top])

    cdef Py_ssize_t approach(self, const vector[double]& center) noexcept:
        """Add a centre; returns the position of the farthest listed sample, or -1."""
        cdef double* distances = self.listed_distances.data()
        cdef const double* point = self.listed_points.data()
        cdef Py_ssize_t i, top = 0
        for i in range(<Py_ssize_t>self.listed_distances.size()):
            if distances[i] >= self.floor:
                distances[i] = min(distances[i], self.metric.distance(point, center.data()))
                if distances[i] > distances[top]:
                    top = i
            point += self.metric.n_features
        return top if distances[top] >= self.floor else -1

    cdef int nearest_candidate(
        self, Row sample, const char* is_open, RowDistance* nearest
    ) except -1 nogil:
        with gil:
            found = self.candidates.nearest(self.points_of(SAMPLES, [sample]))
            nearest[0] = RowDistance(self.candidates.remember(found).rows[0], found.values[0])
        return 0

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        with gil:
            return self.ask_undominated(subproblem)

    cdef int ask_undominated(self, Subproblem subproblem) except -1:
        cdef vector[double] radii
        self.costs.list_reaches(subproblem.samples, subproblem.radius, radii)
        witnesses, reaches = self.points_of(SAMPLES, subproblem.samples), np.array(radii)
        rows = subproblem.candidates
        known = located(np.array(rows, np.int64), self.points_of(CANDIDATES, rows))
        if subproblem.exhaustive:
            self.limits.work += WORK_OF_A_QUERY
            if self.candidates.is_remote and len(reaches) > FEW_WITNESSES:
                self.limits.work += self.n_candidates * len(reaches) // WITNESSES_PER_OPERATION
            known = self.candidates.undominated(witnesses, reaches, known)
            subproblem.exhaustive = not known.is_provisional
        else:
            index = BlockIndex(known.points, known.rows, self.metric.norm, self.limits)
            known = index.undominated(witnesses, reaches, known[:0])
        cdef const Word[::1] words = known.values.ravel()
        subproblem.candidates = self.candidates.remember(known).rows.tolist()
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
        self.fetch(SAMPLES, samples, ours)
        self.fetch(CANDIDATES, pool.rows, theirs)
        self.costs.list_reaches(samples, radius, reaches)
        for i in range(samples.size()):
            self.limits.spend(theirs.size())
            for j in range(pool.rows.size()):
                if self.metric.distance(&ours[i * features], &theirs[j * features]) <= reaches[i]:
                    balls[i].push_back(j)
        return 0

    cdef int find_heaviest(
        self, const vector[Row]& samples, const int64_t* weights, Pool pool, double radius,
        int groups, Load* found,
    ) except -1 nogil:
        """For one group of all candidates only."""
        cdef vector[double] reaches
        cdef size_t i
        self.costs.list_reaches(samples, radius, reaches)
        if samples.empty():
            return 0
        with gil:
            amounts = np.array([weights[i] for i in range(samples.size())], np.int64)
            points = self.points_of(SAMPLES, samples)
            heaviest = self.candidates.heaviest(points, amounts, np.array(reaches))
            self.candidates.remember(heaviest)
            for i in range(samples.size()):
                found[i] = Load(heaviest.rows[i], heaviest.values[i])
        return 0


@cython.final
cdef class Subsample:
    """As much of the tables as the improvers can work on. The rows of its index are slots.

    Its trees have only the rows that were drawn. Rows that turn out to matter are admitted later,
    and can be listed like any other.
    """

    cdef readonly LazyIndex whole
    cdef readonly bint has_all  # so that each row is in its own slot
    cdef MemoryIndex index
    cdef list held, copies

    def __init__(self, Index index, Py_ssize_t k):
        """It takes two passes, over rows in memory too."""
        self.whole = by_passes(index) if index.statement.is_in_memory else index
        statement = self.whole.statement
        sides = [SAMPLES] if index.samples_are_candidates else [SAMPLES, CANDIDATES]
        held = [self.hold(side, len(sides), k) for side in sides]
        self.held, self.copies = [held[0], held[len(held) - 1]], []
        samples, candidates = self.held
        self.has_all = not (samples.n_spare or candidates.n_spare)
        own = replace(
            statement,
            samples=samples.points,
            candidates=None if candidates is samples else candidates.points,
            fixed=tuple(candidates.slots_of(np.array(statement.fixed, np.int64)).tolist()),
        )
        self.index = MemoryIndex(own, self.whole.resources)
        self.index.limits, self.index.costs = index.limits, self.whole.costs.of_rows(samples.rows)
        self.index.samples = self.index.candidates = points_in(samples)
        if candidates is not samples:
            self.index.candidates = points_in(candidates)

    cdef hold(self, RowKind side, int n_sides, Py_ssize_t k):
        cdef LazyIndex whole = self.whole
        table = whole.samples if side == SAMPLES else whole.candidates
        n_rows = whole.n_samples if side == SAMPLES else whole.n_candidates
        memory = whole.resources.memory_limit // n_sides
        size = size_of_subsample(memory, whole.metric.n_features, k)
        drawn = draw(table.passes, n_rows, size, k, table.norm, whole.limits)
        has_all = len(drawn) == n_rows
        if table is whole.candidates and whole.statement.fixed:
            fixed = whole.with_fixed(vector[Row]()).astype(drawn.points.dtype)
            drawn = joined([drawn, located(np.array(whole.fixed), fixed)])
            drawn = drawn[np.unique(drawn.rows, return_index=True)[1]]
        table.held = HeldRows(drawn, has_all, k)
        table.make_way()
        return table.held

    def copy_for_thread(self, Limits limits, int threads):
        copy = ball_tree_index(self.index, limits, threads)
        self.copies.append(copy)
        return copy

    def rows_at(self, RowKind side, slots):
        return self.held[side].rows[np.array(slots, np.int64)].tolist()

    def slots_of(self, RowKind side, rows):
        """No copy may be at work. It admits those that it lacks; of very many, only the first."""
        held, wanted = self.held[side], np.array(rows, np.int64)
        new = np.unique(wanted[held.slots_of(wanted) < 0][:held.n_spare // 2])
        if len(new):
            admitted = held.admit(located(new, self.whole.points_of(side, new.tolist())))
            if held is self.held[SAMPLES]:
                self.renew(admitted, new)
        slots = held.slots_of(wanted)
        return slots[slots >= 0].tolist()

    cdef int renew(self, slots, rows) except -1:
        """These samples have taken the slots."""
        cdef BruteForceIndex copy
        if self.index.costs.weights != NULL:
            self.index.costs.array[slots] = self.whole.costs.array[rows]
        for copy in self.copies:
            for slot in slots.tolist():
                copy.ball_cache.evict(slot)
        return 0


cdef LazyIndex by_passes(Index index):
    """Rows in memory are asked like any others."""
    cdef LazyIndex lazy = LazyIndex(
        index.statement, Resources(index.limits.memory_limit, index.threads)
    )
    lazy.open(index.limits)
    assert lazy.exponent == index.exponent
    return lazy


cdef Points points_in(held):
    cdef Points points = Points(held.points)
    points.find_box(1)
    points.n_indexed = held.n_drawn
    return points

"""Gives the polishers their p-median problem, within a share of the work, and checks their offers.

Its table has all samples and candidates if the share allows, and else some that are drawn by their
demand. The witnesses, and the samples that an offer misses, join it only to be covered.
"""

cimport cython
from libc.math cimport INFINITY, nextafter, sqrt
from libc.stdint cimport INT64_MAX, int64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport reach_of
from kcenter_core._data.index cimport Index, RowDistance, decisive
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport MedianProblem, Polisher, Row

import contextlib

import numpy as np

from kcenter_core._errors import StrategyError
from kcenter_core._runtime.limits import Stopped

cdef double MOST_CELLS = 8e6
cdef Row SAMPLES_PER_CENTER = 16  # with fewer, a swap would only fit the draw
cdef size_t COLUMNS_AT_ONCE = 16
cdef int OFFERS_ON_DISK = 4  # each is a pass over the data


@cython.final
cdef class Polishing(MedianProblem):
    cdef State state
    cdef Index index
    cdef Limits limits
    cdef object amounts, beyond  # the samples' demand, or None; see `__init__`
    cdef unordered_map[Row, Py_ssize_t] positions  # of the samples
    cdef int64_t offers_left
    cdef readonly bint has_changed
    cdef readonly Py_ssize_t n_enough  # so many of the first centres are known to keep the radius

    def __init__(self, State state, beyond, int64_t spare):
        """For `max_cover`, `beyond` gives the samples that some centres leave uncovered, and
        `spare` is the demand that may be."""
        self.state, self.index, self.limits = state, state.index, state.limits
        self.n_fixed, self.need = self.index.fixed.size(), 1 + self.index.backups
        self.k, self.spare, self.beyond = self.n_fixed + state.k, spare, beyond
        asked = self.index.statement
        self.amounts = asked.demand.units if asked.demand and asked.demand.total else None
        self.offers_left = INT64_MAX if asked.is_in_memory else OFFERS_ON_DISK
        self.candidate_rows = list(dict.fromkeys(<list>self.index.fixed + self.state.centers))
        self.n_enough, self.centers = self.candidate_rows.size(), range(self.candidate_rows.size())

    def run(self, slots, double budget, bint may_search):
        """Without `may_search`, or with too small a table, it only places spare centres."""
        cdef Polisher polisher
        with self.within(budget):
            if may_search and self.make_table(budget):
                self.count_enough()
                for slot in slots:
                    polisher = <Polisher>self.state.statistics.begin(slot)
                    try:
                        with nogil:
                            polisher.polish(self)
                    finally:
                        self.state.statistics.end()
        if <Py_ssize_t>self.centers.size() < self.k:
            self.place_spare_centers(budget)

    @contextlib.contextmanager
    def within(self, double budget):
        def halt():
            raise Stopped

        stop = self.limits.stop
        self.limits.on_turn_end, self.limits.turn_ends_at = halt, self.limits.work + <int64_t>budget
        try:
            with contextlib.suppress(Stopped, KeyboardInterrupt):
                with self.limits.overtime("lowering the mean distance"):
                    yield
        finally:
            self.limits.on_turn_end, self.limits.turn_ends_at = None, INT64_MAX
            self.limits.stop, self.index.max_radius = stop, self.state.radius

    cdef int spend(self, int64_t operations) except -1 nogil:
        self.limits.next_check = min(self.limits.next_check, self.limits.turn_ends_at)
        return self.limits.spend(operations)

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return self.state.random_below(limit)

    cdef object draw(self, Py_ssize_t count):
        """Samples, each by its demand, and maybe more than once."""
        shares = np.random.default_rng(self.random_below(1LL << 62)).random(count)
        if self.amounts is None:
            return (shares * self.index.n_samples).astype(int)
        sums = np.cumsum(self.amounts)
        return np.searchsorted(sums, (shares * sums[len(sums) - 1]).astype(int), "right")

    cdef int make_table(self, double budget) except -1:
        """Half of the budget may go to it. Returns whether that is enough."""
        cdef Index index = self.index
        cdef double work = index.work_of_a_pair + index.metric.n_features
        cdef double cells = min(budget / 2 / work, MOST_CELLS, self.limits.memory_limit / 16.0)
        cdef double most_rows = max(cells / index.n_candidates, 2 * sqrt(cells))
        cdef Row n_rows = min(index.n_samples, <Row>most_rows)
        cdef Row n_columns = min(index.n_candidates, <Row>(cells / max(n_rows, 1)))
        cdef int64_t ends_at = self.limits.work + <int64_t>(budget / 2)
        cdef vector[Row] rows
        if n_rows < min(index.n_samples, SAMPLES_PER_CENTER * self.k):
            return False
        if n_columns < min(index.n_candidates, 2 * self.k):
            return False
        if n_rows == index.n_samples:
            rows = range(n_rows)
            self.demand = [1] * n_rows if self.amounts is None else self.amounts.tolist()
        else:
            rows, self.demand = (own.tolist() for own in np.unique_counts(self.draw(n_rows)))
        cdef vector[Row] guards = self.state.witnesses
        guards.resize(min(guards.size(), <size_t>n_rows // 4))
        rows.insert(rows.end(), guards.begin(), guards.end())
        for far in self.state.found:
            if far.distance >= 0 and self.beyond is None:
                rows.push_back(far.row)
        self.distances.resize(self.candidate_rows.size())
        self.add_samples(rows)
        pool = self.pool_of(n_columns)
        for first in range(0, len(pool), COLUMNS_AT_ONCE):
            if self.limits.work < ends_at or n_columns == index.n_candidates:
                self.add_candidates(pool[first:first + COLUMNS_AT_ONCE])
        if self.state.has_sides:
            index.conditions.describe(self.candidate_rows, &self.sides)
        return True

    cdef list pool_of(self, Row count):
        """Candidates beside the centres. If they are samples, they are drawn by demand."""
        rng = np.random.default_rng(self.random_below(1LL << 62))
        if count < self.index.n_candidates and self.index.samples_are_candidates:
            rows = self.draw(count)
        else:
            rows = rng.choice(self.index.n_candidates, count, replace=False)
        taken = set(<list>self.candidate_rows)
        return [row for row in dict.fromkeys(rows.tolist()) if row not in taken]

    cdef int add_samples(self, const vector[Row]& rows) except -1 nogil:
        cdef size_t first = self.sample_rows.size()
        cdef vector[Row] new_rows
        cdef size_t i
        for i in range(rows.size()):
            if not self.positions.count(rows[i]):
                self.positions[rows[i]] = self.sample_rows.size()
                self.sample_rows.push_back(rows[i])
                new_rows.push_back(rows[i])
        self.demand.resize(self.sample_rows.size(), 0)
        with gil:
            self.describe_samples()
        return self.measure(new_rows, first, self.candidate_rows, self.distances.data())

    cdef int add_candidates(self, vector[Row] rows) except -1:
        cdef size_t first = self.distances.size()
        self.distances.resize(first + rows.size())
        with nogil:
            self.measure(self.sample_rows, 0, rows, &self.distances[first])
        self.candidate_rows.insert(self.candidate_rows.end(), rows.begin(), rows.end())
        return 0

    cdef int describe_samples(self) except -1:
        cdef Row row
        self.sizes.assign(self.sample_rows.size(), 1)
        if self.beyond is not None:
            self.sizes = self.index.statement.demand.units[<list>self.sample_rows].tolist()
        self.reach.clear()
        for row in self.sample_rows:
            self.reach.push_back(self.index.costs.at_weight(1, self.reach_in_engine(row)))
            if self.index.costs.weights != NULL and self.index.costs.weights[row] == 0:
                self.sizes[self.reach.size() - 1] = 0
        return 0

    cdef double reach_in_engine(self, Row sample) noexcept nogil:
        cdef double reach = reach_of(self.index.costs, sample, self.state.radius)
        return min(reach, self.index.largest_distance)

    cdef int measure(
        self, const vector[Row]& samples, size_t first, const vector[Row]& candidates,
        vector[double]* columns,
    ) except -1 nogil:
        """In the metric's unit, a distance beyond a sample's reach must not round to within it."""
        cdef vector[double] reaches = vector[double](samples.size())
        cdef double limit = 0
        cdef double* cell
        cdef size_t i, j
        for i in range(samples.size()):
            reaches[i] = self.reach_in_engine(samples[i])
            limit = max(limit, reaches[i])
        self.index.tabulate(samples, candidates, limit, columns)
        for j in range(candidates.size()):
            for i in range(samples.size()):
                cell = &columns[j][first + i]
                if cell[0] <= reaches[i]:
                    cell[0] = self.index.costs.at_weight(1, cell[0])
                else:
                    cell[0] = INFINITY
        return 0

    cdef int count_enough(self) except -1:
        """Drop centres while the others keep the radius. Only a table of all samples shows that."""
        if <Row>self.sample_rows.size() < self.index.n_samples or self.index.statement.grouping:
            return 0
        covers = np.array([self.distances[at] for at in self.centers]) < INFINITY
        counts, sizes = covers.sum(axis=0), np.array(self.sizes)
        for own in covers[self.n_fixed:]:
            if self.n_enough > 1 and sizes[counts - own < self.need].sum() <= self.spare:
                counts, self.n_enough = counts - own, self.n_enough - 1
        return 0

    cdef int offer(self, const vector[Py_ssize_t]& centers) except -1 nogil:
        with gil:
            return self.offer_positions(centers)

    cdef int offer_positions(self, list centers) except -1:
        is_listed = all([0 <= at < <Py_ssize_t>self.candidate_rows.size() for at in centers])
        if not (is_listed and 0 < len(set(centers)) == len(centers) <= self.k):
            raise StrategyError(f"an offer has 1 to {self.k} distinct candidates")
        if centers[:self.n_fixed] != list(range(self.n_fixed)):
            raise StrategyError("an offer begins with the fixed centres")
        if not self.keep_if_as_good([self.candidate_rows[at] for at in centers[self.n_fixed:]]):
            return False
        self.centers = centers
        self.state.statistics.tallies[self.state.statistics.running].reductions += 1
        return True

    cdef int keep_if_as_good(self, vector[Row] rows) except -1:
        cdef State state = self.state
        cdef vector[RowDistance] found
        cdef vector[Row] missed, allowed = rows
        self.offers_left -= 1
        if self.offers_left < 0:
            raise Stopped
        if state.has_sides:
            self.index.conditions.fill(allowed, state.k, state.k)
            if allowed != rows:
                return False
        if self.beyond is not None:
            self.spend(self.index.n_samples * (100 + self.index.metric.n_features * self.k // 4))
            uncovered = self.beyond(<list>self.index.fixed + rows)
            if self.index.statement.demand.units[uncovered].sum() > self.spare:
                return False
        else:
            self.index.max_radius = nextafter(state.radius, INFINITY)
            with nogil:
                self.index.farthest(rows, state.radius, found)
            if decisive(self.index, found).distance > state.radius:
                missed = [far.row for far in found if far.distance > state.radius]
                self.add_samples(missed)
                return False
            state.found, state.statistics.finder = found, state.statistics.running
        if self.beyond is None and state.best_cover is None:
            state.has_incumbent = False
            state.improve(rows, found)
            self.describe_samples()
        state.centers, self.has_changed = rows, True
        return True

    cdef int place_spare_centers(self, double budget) except -1:
        """At the nearest candidates of drawn samples, so that each serves one at least."""
        cdef dict rows = dict.fromkeys([self.candidate_rows[at] for at in self.centers])
        cdef RowDistance nearest
        with self.within(budget):
            for nearest.row in self.draw(4 * (self.k - len(rows)) + 20).tolist():
                if len(rows) < self.k and not self.index.samples_are_candidates:
                    self.index.nearest_candidate(nearest.row, NULL, &nearest)
                    self.spend(0)
                if len(rows) < self.k and nearest.row >= 0:
                    rows[nearest.row] = None
        self.offers_left = 1
        return self.keep_if_as_good(list(rows)[self.n_fixed:])

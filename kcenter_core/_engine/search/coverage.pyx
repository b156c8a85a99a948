"""The part of Search that knows who covers whom: from tables, or else from coordinates."""

from libc.math cimport INFINITY, nextafter

from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core._engine.search.layout cimport row_at
from kcenter_core.bits cimport add, contains, count, fill, members, remove, words_for
from kcenter_core.strategy cimport COVERED, ball_of, signature_of, spend

from kcenter_core._errors import StrategyError

cdef double MAX_TABULATED_PAIRS = 1 << 24
cdef Py_ssize_t FIRST_LOOK = 1000  # samples


cdef class Coverage(Search):
    def __init__(self, State state, Subproblem subproblem):
        self.problem = self.state = state
        self.subproblem = subproblem
        self.metric = state.metric
        self.k = state.k
        self.n_features = state.metric.n_features
        self.sample_layout = PointLayout(state.metric)
        self.candidate_layout = PointLayout(state.metric)

    cdef int load(self, bint whole) except -1 nogil:
        cdef Py_ssize_t sample
        self.is_whole, self.outliers = whole, self.state.outliers
        self.balls = self.signatures = NULL
        self.last_uncovered = 0
        self.number += 1
        if whole:
            self.load_whole()
        else:
            self.load_subproblem()
        self.samples, self.candidates = self.sample_layout.points, self.candidate_layout.points
        self.load_weights()
        self.load_sides()
        self.sample_words = words_for(self.n_samples)
        self.candidate_words = words_for(self.n_candidates)
        self.scratch.resize(max(self.sample_words, self.candidate_words))

        # Witnesses keep their positions, so conflicts carry over; old ones fade.
        self.conflict_counts.resize(self.n_samples)
        for sample in range(self.n_samples):
            self.conflict_counts[sample] *= 0.9
        self.conflicts = self.conflict_counts.data()

        if not whole and not self.subproblem.signatures.empty():
            self.signatures = self.subproblem.signatures.data()
            self.transpose()
        elif not whole:
            self.tabulate()
        return 0

    cdef int load_whole(self) except -1 nogil:
        cdef Py_ssize_t position, features = self.n_features
        cdef const double* point
        cdef vector[double] costs = vector[double](1 + self.state.index.backups)
        cdef Row row
        self.cutoff, self.budget, self.largest_omitted = self.state.cutoff, -1, -INFINITY
        if self.all_samples is None:
            self.lay_out_whole()
        self.n_samples, self.n_candidates = self.state.n_samples, self.state.n_candidates
        if self.state.index.fixed.empty():
            return 0
        # No strategy need know of fixed centres: the samples that they cover are left out.
        self.sample_layout.rows.clear()
        for position in range(self.n_samples):
            row = row_at(self.all_samples, position)
            if position == <Py_ssize_t>self.to_fixed.size():
                point = self.all_samples.points + position * features
                self.state.index.costs_to_fixed(row, point, costs.data())
                self.to_fixed.push_back(costs.back())
            if self.to_fixed[position] > self.cutoff:
                self.sample_layout.rows.push_back(row)
            else:
                self.largest_omitted = max(self.largest_omitted, self.to_fixed[position])
        self.n_samples = self.sample_layout.rows.size()
        return self.sample_layout.take_rows(
            self.state.index, SAMPLES, not self.all_samples.boxes.empty()
        )

    cdef int lay_out_whole(self) except -1 with gil:
        cdef PointLayout samples = PointLayout(self.metric)
        with nogil:
            samples.take_all(self.state.index, SAMPLES, self.state.may_sort)
            if not self.state.samples_are_candidates:
                self.candidate_layout.take_all(self.state.index, CANDIDATES, self.state.may_sort)
        self.all_samples = samples
        if self.state.samples_are_candidates:
            self.candidate_layout = samples
        if self.state.index.fixed.empty():
            self.sample_layout = samples
        return 0

    cdef int load_subproblem(self) except -1 nogil:
        if self.subproblem.signatures.empty():
            self.state.builder.drop_covered(self.subproblem, self.state.farthest)
        self.sample_layout.rows = self.subproblem.samples
        self.candidate_layout.rows = self.subproblem.candidates
        self.sample_layout.take_rows(self.state.index, SAMPLES, False)
        self.candidate_layout.take_rows(self.state.index, CANDIDATES, False)
        self.n_samples = self.subproblem.samples.size()
        self.n_candidates = self.subproblem.candidates.size()
        self.cutoff = self.subproblem.radius
        self.budget = self.subproblem.budget
        return 0

    cdef int load_weights(self) except -1 nogil:
        cdef const double* by_row = self.state.index.costs.weights
        cdef Py_ssize_t sample
        if by_row != NULL:
            self.sample_weights.resize(self.n_samples)
            for sample in range(self.n_samples):
                self.sample_weights[sample] = by_row[row_at(self.sample_layout, sample)]
            self.weights = self.sample_weights.data()
        return 0

    cdef int load_sides(self) except -1 nogil:
        """A search of the whole data holds only until a need changes."""
        cdef Py_ssize_t i, n_serving
        cdef Row row
        if not self.state.has_sides:
            return 0
        self.rows.resize(self.n_candidates)
        for i in range(self.n_candidates):
            self.rows[i] = row_at(self.candidate_layout, i)
        self.state.index.conditions.describe(self.rows, &self.sides)
        self.sides.needs.resize(self.n_samples)
        for i in range(self.n_samples):
            row = row_at(self.sample_layout, i)
            self.sides.needs[i] = max(self.state.builder.need_of(row, self.cutoff), 1)
            n_serving = 1 + self.state.index.backups - self.sides.needs[i]
            if n_serving and self.is_whole:
                self.largest_omitted = max(
                    self.largest_omitted, self.state.builder.costs_to_fixed(row)[n_serving - 1]
                )
        return 0

    cdef Row sample_row(self, Py_ssize_t sample) noexcept nogil:
        return row_at(self.sample_layout, sample)

    cdef Row candidate_row(self, Py_ssize_t candidate) noexcept nogil:
        return row_at(self.candidate_layout, candidate)

    cdef double apply_weight(self, Py_ssize_t sample, double distance) noexcept nogil:
        return self.state.index.costs.at_weight(self.weights[sample], distance)

    cdef bint is_answered(self) noexcept nogil:
        """A search of the whole data also ends when a sample that it left out needs a centre."""
        if self.is_whole:
            return max(self.state.lower_bound, self.largest_omitted) > self.state.cutoff
        return self.subproblem.outcome == COVERED

    cdef int tabulate(self) except -1 nogil:
        cdef Py_ssize_t sample, candidate
        if self.balls == NULL and <double>self.n_samples * self.n_candidates <= MAX_TABULATED_PAIRS:
            self.signature_table.assign(self.n_candidates * self.sample_words, 0)
            for candidate in range(self.n_candidates):
                spend(self, self.n_samples * self.n_features)
                for sample in range(self.n_samples):
                    if cost_between(self, sample, candidate) <= self.cutoff:
                        add(&self.signature_table[candidate * self.sample_words], sample)
            self.signatures = self.signature_table.data()
            self.transpose()
        return self.balls != NULL

    cdef int transpose(self) except -1 nogil:
        cdef Py_ssize_t sample, candidate, words = self.candidate_words
        self.ball_table.assign(self.n_samples * words, 0)
        cdef Word* balls = self.ball_table.data()
        for candidate in range(self.n_candidates):
            spend(self, self.n_samples)
            for sample in members(signature_of(self, candidate), self.sample_words):
                add(balls + sample * words, candidate)
        self.balls = balls
        return 0

    cdef const Word* near(self, Py_ssize_t sample, const Word* among) except NULL nogil:
        cdef Py_ssize_t candidate
        if self.balls != NULL:
            return ball_of(self, sample)
        self.scratch.assign(self.scratch.size(), 0)
        for candidate in members(among, self.candidate_words):
            spend(self, self.n_features)
            if cost_between(self, sample, candidate) <= self.cutoff:
                add(self.scratch.data(), candidate)
        return self.scratch.data()

    cdef Py_ssize_t uncovered(self, const Py_ssize_t* centers, Word* samples) except -1 nogil:
        cdef Py_ssize_t cluster, word, sample
        fill(samples, self.n_samples)
        if self.signatures != NULL:
            for cluster in range(self.k):
                for word in range(self.sample_words):
                    samples[word] &= ~signature_of(self, centers[cluster])[word]
        else:
            for sample in range(self.n_samples):
                if self.is_covered(sample, centers, self.cutoff):
                    remove(samples, sample)
        return count(samples, self.sample_words)

    cdef int is_covered(
        self, Py_ssize_t sample, const Py_ssize_t* centers, double radius
    ) except -1 nogil:
        cdef Py_ssize_t cluster
        spend(self, self.k * self.n_features)
        for cluster in range(self.k):
            if cost_between(self, sample, centers[cluster]) <= radius:
                return True
        return False

    cdef int offer(self, const Py_ssize_t* centers) except -1 nogil:
        cdef Py_ssize_t cluster
        for cluster in range(self.k):
            if not 0 <= centers[cluster] < self.n_candidates:
                raise StrategyError(f"{centers[cluster]} was offered, but is not a candidate")
        if self.is_whole:
            self.offer_to_whole(centers)
        elif self.is_answered():
            return True
        elif self.uncovered(centers, self.scratch.data()) <= self.outliers:
            if self.state.has_sides and not self.meets_sides(centers):
                return False
            self.subproblem.outcome = COVERED
            self.state.statistics.finder = self.state.statistics.running
            for cluster in range(self.k):
                self.subproblem.centers.push_back(self.subproblem.candidates[centers[cluster]])
        return self.is_answered()

    cdef int meets_sides(self, const Py_ssize_t* centers) except -1 nogil:
        """With those of the centres that the quotas admit, as `State.evaluate` will have it."""
        cdef vector[int] lacks = self.sides.needs
        cdef Py_ssize_t cluster, sample, n_admitted = 0, spare = self.outliers
        cdef int lack
        self.rows.resize(self.k)
        for cluster in range(self.k):
            self.rows[cluster] = self.subproblem.candidates[centers[cluster]]
        cdef vector[Row] admitted = self.rows
        self.state.index.conditions.admit(admitted, self.k)
        admitted.push_back(-1)
        for cluster in range(self.k):
            if self.rows[cluster] != admitted[n_admitted]:
                continue
            n_admitted += 1
            spend(self, self.n_samples)
            for sample in range(self.n_samples):
                if self.signatures != NULL:
                    lacks[sample] -= contains(signature_of(self, centers[cluster]), sample)
                else:
                    lacks[sample] -= cost_between(self, sample, centers[cluster]) <= self.cutoff
        for lack in lacks:
            spare -= lack > 0
        return spare >= 0

    cdef int offer_to_whole(self, const Py_ssize_t* centers) except -1 nogil:
        cdef Py_ssize_t step, sample, spare = self.outliers
        cdef double better = nextafter(self.state.radius, -INFINITY)
        # The sample that sank the last offer is likely to sink this one. The index does the rest.
        for step in range(min(self.n_samples, FIRST_LOOK)):
            sample = (self.last_uncovered + step) % self.n_samples
            if not self.is_covered(sample, centers, better):
                spare -= 1
                if spare < 0:
                    self.last_uncovered = sample
                    return 0
        self.rows.resize(self.k)
        for step in range(self.k):
            self.rows[step] = row_at(self.candidate_layout, centers[step])
        self.state.statistics.finder = self.state.statistics.running
        self.state.evaluate(self.rows)
        if self.state.cutoff < self.cutoff:
            self.cutoff = self.state.cutoff
            self.balls = self.signatures = NULL
        return 0

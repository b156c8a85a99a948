"""The part of Search that knows who covers whom: from tables, or else from coordinates."""

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport int64_t
from libcpp.atomic cimport atomic

from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core._engine.search.layout cimport row_at
from kcenter_core.bits cimport add, contains, count, fill, members, remove, words_for
from kcenter_core.strategy cimport COVERED, ball_of, signature_of, spend

from kcenter_core._errors import StrategyError

cdef double MAX_TABULATED_PAIRS = 1 << 24
cdef Py_ssize_t FIRST_LOOK = 1000  # the samples on which an offer is tried before all are measured
cdef atomic[int64_t] n_searches    # of the process, as one strategy may serve many solves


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
        self.number = n_searches.fetch_add(1) + 1
        if whole:
            load_whole(self)
        else:
            load_subproblem(self)
        self.samples, self.candidates = self.sample_layout.points, self.candidate_layout.points
        load_weights(self)
        load_sides(self)
        self.sample_words = words_for(self.n_samples)
        self.candidate_words = words_for(self.n_candidates)
        self.scratch.resize(max(self.sample_words, self.candidate_words))

        # Witnesses keep their positions between searches, so their conflict counts only decay.
        self.conflict_counts.resize(self.n_samples)
        for sample in range(self.n_samples):
            self.conflict_counts[sample] *= 0.9
        self.conflicts = self.conflict_counts.data()

        if not whole and not self.subproblem.signatures.empty():
            self.signatures = self.subproblem.signatures.data()
            transpose(self)
        elif not whole:
            self.tabulate()
        return 0

    cdef Row sample_row(self, Py_ssize_t sample) noexcept nogil:
        return row_at(self.sample_layout, sample)

    cdef Row candidate_row(self, Py_ssize_t candidate) noexcept nogil:
        return row_at(self.candidate_layout, candidate)

    cdef double apply_weight(self, Py_ssize_t sample, double distance) noexcept nogil:
        return self.state.index.costs.at_weight(self.weights[sample], distance)

    cdef bint is_answered(self) noexcept nogil:
        """A search of the whole data also ends once a sample that it omitted needs a centre."""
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
            transpose(self)
        return self.balls != NULL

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
                if is_covered(self, sample, centers, self.cutoff):
                    remove(samples, sample)
        return count(samples, self.sample_words)

    cdef int offer(self, const Py_ssize_t* centers) except -1 nogil:
        cdef Py_ssize_t cluster
        for cluster in range(self.k):
            if not 0 <= centers[cluster] < self.n_candidates:
                raise StrategyError(f"{centers[cluster]} was offered, but is not a candidate")
        if self.is_whole:
            offer_to_whole(self, centers)
        elif self.is_answered():
            return True
        elif self.uncovered(centers, self.scratch.data()) <= self.outliers:
            if self.state.has_sides and not meets_sides(self, centers):
                return False
            self.subproblem.outcome = COVERED
            self.state.statistics.finder = self.state.statistics.running
            for cluster in range(self.k):
                self.subproblem.centers.push_back(self.subproblem.candidates[centers[cluster]])
        return self.is_answered()


cdef int load_whole(Coverage own) except -1 nogil:
    cdef Py_ssize_t position, features = own.n_features
    cdef const double* point
    cdef vector[double] costs = vector[double](1 + own.state.index.backups)
    cdef Row row
    own.cutoff, own.budget, own.largest_omitted = own.state.cutoff, -1, -INFINITY
    if own.all_samples is None:
        lay_out_whole(own)
    own.n_samples, own.n_candidates = own.state.n_samples, own.state.n_candidates
    if own.state.index.fixed.empty():
        return 0
    # No strategy need know of fixed centres: the samples that they cover are left out.
    own.sample_layout.rows.clear()
    for position in range(own.n_samples):
        row = row_at(own.all_samples, position)
        if position == <Py_ssize_t>own.to_fixed.size():
            point = own.all_samples.points + position * features
            own.state.index.costs_to_fixed(row, point, costs.data())
            own.to_fixed.push_back(costs.back())
        if own.to_fixed[position] > own.cutoff:
            own.sample_layout.rows.push_back(row)
        else:
            own.largest_omitted = max(own.largest_omitted, own.to_fixed[position])
    own.n_samples = own.sample_layout.rows.size()
    return own.sample_layout.take_rows(
        own.state.index, SAMPLES, not own.all_samples.boxes.empty()
    )


cdef int lay_out_whole(Coverage own) except -1 with gil:
    cdef PointLayout samples = PointLayout(own.metric)
    with nogil:
        samples.take_all(own.state.index, SAMPLES, own.state.may_sort)
        if not own.state.samples_are_candidates:
            own.candidate_layout.take_all(own.state.index, CANDIDATES, own.state.may_sort)
    own.all_samples = samples
    if own.state.samples_are_candidates:
        own.candidate_layout = samples
    if own.state.index.fixed.empty():
        own.sample_layout = samples
    return 0


cdef int load_subproblem(Coverage own) except -1 nogil:
    if own.subproblem.signatures.empty():
        own.state.builder.drop_covered(own.subproblem, own.state.farthest)
    own.sample_layout.rows = own.subproblem.samples
    own.candidate_layout.rows = own.subproblem.candidates
    own.sample_layout.take_rows(own.state.index, SAMPLES, False)
    own.candidate_layout.take_rows(own.state.index, CANDIDATES, False)
    own.n_samples = own.subproblem.samples.size()
    own.n_candidates = own.subproblem.candidates.size()
    own.cutoff = own.subproblem.radius
    own.budget = own.subproblem.budget
    return 0


cdef int load_weights(Coverage own) except -1 nogil:
    cdef const double* by_row = own.state.index.costs.weights
    cdef Py_ssize_t sample
    if by_row != NULL:
        own.sample_weights.resize(own.n_samples)
        for sample in range(own.n_samples):
            own.sample_weights[sample] = by_row[row_at(own.sample_layout, sample)]
        own.weights = own.sample_weights.data()
    return 0


cdef int load_sides(Coverage own) except -1 nogil:
    """List the needs and quotas. On the whole data they hold until the cutoff raises a need."""
    cdef Py_ssize_t i, n_serving
    cdef Row row
    if not own.state.has_sides:
        return 0
    own.rows.resize(own.n_candidates)
    for i in range(own.n_candidates):
        own.rows[i] = row_at(own.candidate_layout, i)
    own.state.index.conditions.describe(own.rows, &own.sides)
    own.sides.needs.resize(own.n_samples)
    for i in range(own.n_samples):
        row = row_at(own.sample_layout, i)
        own.sides.needs[i] = max(own.state.builder.need_of(row, own.cutoff), 1)
        n_serving = 1 + own.state.index.backups - own.sides.needs[i]
        if n_serving and own.is_whole:
            own.largest_omitted = max(
                own.largest_omitted, own.state.builder.costs_to_fixed(row)[n_serving - 1]
            )
    return 0


cdef int transpose(Coverage own) except -1 nogil:
    cdef Py_ssize_t sample, candidate, words = own.candidate_words
    own.ball_table.assign(own.n_samples * words, 0)
    cdef Word* balls = own.ball_table.data()
    for candidate in range(own.n_candidates):
        spend(own, own.n_samples)
        for sample in members(signature_of(own, candidate), own.sample_words):
            add(balls + sample * words, candidate)
    own.balls = balls
    return 0


cdef int is_covered(
    Coverage own, Py_ssize_t sample, const Py_ssize_t* centers, double radius
) except -1 nogil:
    cdef Py_ssize_t cluster
    spend(own, own.k * own.n_features)
    for cluster in range(own.k):
        if cost_between(own, sample, centers[cluster]) <= radius:
            return True
    return False


cdef int meets_sides(Coverage own, const Py_ssize_t* centers) except -1 nogil:
    """Whether the centres that the quotas admit meet the needs, as in `State.evaluate`."""
    cdef vector[int] lacks = own.sides.needs
    cdef Py_ssize_t cluster, sample, n_admitted = 0, spare = own.outliers
    cdef int lack
    own.rows.resize(own.k)
    for cluster in range(own.k):
        own.rows[cluster] = own.subproblem.candidates[centers[cluster]]
    cdef vector[Row] admitted = own.rows
    own.state.index.conditions.admit(admitted, own.k)
    admitted.push_back(-1)
    for cluster in range(own.k):
        if own.rows[cluster] != admitted[n_admitted]:
            continue
        n_admitted += 1
        spend(own, own.n_samples)
        for sample in range(own.n_samples):
            if own.signatures != NULL:
                lacks[sample] -= contains(signature_of(own, centers[cluster]), sample)
            else:
                lacks[sample] -= cost_between(own, sample, centers[cluster]) <= own.cutoff
    for lack in lacks:
        spare -= lack > 0
    return spare >= 0


cdef int offer_to_whole(Coverage own, const Py_ssize_t* centers) except -1 nogil:
    cdef Py_ssize_t step, sample, spare = own.outliers
    cdef double better = nextafter(own.state.radius, -INFINITY)
    # The sample that the last offer missed is likely to be missed again, so it goes first.
    for step in range(min(own.n_samples, FIRST_LOOK)):
        sample = (own.last_uncovered + step) % own.n_samples
        if not is_covered(own, sample, centers, better):
            spare -= 1
            if spare < 0:
                own.last_uncovered = sample
                return 0
    own.rows.resize(own.k)
    for step in range(own.k):
        own.rows[step] = row_at(own.candidate_layout, centers[step])
    own.state.statistics.finder = own.state.statistics.running
    own.state.evaluate(own.rows)
    if own.state.cutoff < own.cutoff:
        own.cutoff = own.state.cutoff
        own.balls = own.signatures = NULL
    return 0

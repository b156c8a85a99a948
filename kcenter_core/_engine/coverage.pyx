"""The half of Search that knows who covers whom: from tables, or else from coordinates."""

from libc.math cimport INFINITY

from kcenter_core._data.source cimport Sighting
from kcenter_core.bits cimport add, count, fill, members, remove, words_for
from kcenter_core.strategy cimport (
    COVERED,
    ball_of,
    candidate_at,
    sample_at,
    signature_of,
    spend,
)

cdef double MAX_TABULATED_PAIRS = 1 << 24


cdef class Coverage(Search):
    def __init__(self, State state, Subproblem subproblem):
        self.problem = self.state = state
        self.subproblem = subproblem
        self.metric = state.metric
        self.k = state.k
        self.n_features = state.metric.n_features

    cdef int load(self, bint whole) except -1 nogil:
        cdef Py_ssize_t sample
        self.is_whole = whole
        self.balls = self.signatures = NULL
        self.last_uncovered = 0
        if whole:
            self.samples = self.candidates = self.state.data.whole()
            self.n_samples = self.n_candidates = self.state.n_samples
            self.cutoff = self.state.cutoff
            self.node_budget = -1
        else:
            self.state.data.fetch(self.subproblem.samples, self.sample_points)
            self.state.data.fetch(self.subproblem.candidates, self.candidate_points)
            self.samples, self.candidates = self.sample_points.data(), self.candidate_points.data()
            self.n_samples = self.subproblem.samples.size()
            self.n_candidates = self.subproblem.candidates.size()
            self.cutoff = self.subproblem.radius
            self.node_budget = self.subproblem.node_budget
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
        return 0

    cdef bint is_answered(self) noexcept nogil:
        if self.is_whole:
            return self.state.lower_bound > self.state.cutoff
        return self.subproblem.outcome == COVERED

    cdef int tabulate(self) except -1 nogil:
        cdef Py_ssize_t sample, candidate
        cdef const double* center
        if self.balls == NULL and <double>self.n_samples * self.n_candidates <= MAX_TABULATED_PAIRS:
            self.signature_table.assign(self.n_candidates * self.sample_words, 0)
            for candidate in range(self.n_candidates):
                spend(self, self.n_samples * self.n_features)
                center = candidate_at(self, candidate)
                for sample in range(self.n_samples):
                    if self.metric.distance(sample_at(self, sample), center) <= self.cutoff:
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
        cdef const double* point = sample_at(self, sample)
        if self.balls != NULL:
            return ball_of(self, sample)
        self.scratch.assign(self.scratch.size(), 0)
        for candidate in members(among, self.candidate_words):
            spend(self, self.n_features)
            if self.metric.distance(point, candidate_at(self, candidate)) <= self.cutoff:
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
                if self.distance_to_nearest(sample, centers, self.cutoff) <= self.cutoff:
                    remove(samples, sample)
        return count(samples, self.sample_words)

    cdef double distance_to_nearest(
        self, Py_ssize_t sample, const Py_ssize_t* centers, double enough
    ) except -1 nogil:
        """Exact if it is above `enough`."""
        cdef const double* point = sample_at(self, sample)
        cdef double least = INFINITY
        cdef Py_ssize_t cluster
        spend(self, self.k * self.n_features)
        for cluster in range(self.k):
            least = min(least, self.metric.distance(point, candidate_at(self, centers[cluster])))
            if least <= enough:
                break
        return least

    cdef int offer(self, const Py_ssize_t* centers) except -1 nogil:
        cdef Py_ssize_t cluster
        if self.is_whole:
            self.offer_to_whole(centers)
        elif not self.is_answered() and self.uncovered(centers, self.scratch.data()) == 0:
            self.subproblem.outcome = COVERED
            for cluster in range(self.k):
                self.subproblem.centers.push_back(self.subproblem.candidates[centers[cluster]])
        return self.is_answered()

    cdef int offer_to_whole(self, const Py_ssize_t* centers) except -1 nogil:
        cdef Sighting farthest = Sighting(0, -1)
        cdef Py_ssize_t step, sample
        cdef double distance
        # The sample that sank the last offer is likely to sink this one.
        for step in range(self.n_samples):
            sample = (self.last_uncovered + step) % self.n_samples
            distance = self.distance_to_nearest(sample, centers, farthest.distance)
            if distance >= self.state.radius:
                self.last_uncovered = sample
                return 0
            if distance > farthest.distance:
                farthest = Sighting(sample, distance)
        self.rows.assign(centers, centers + self.k)
        self.state.improve(self.rows, farthest)
        self.cutoff = self.state.cutoff
        self.balls = self.signatures = NULL
        return 0

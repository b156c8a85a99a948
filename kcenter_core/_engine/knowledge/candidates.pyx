"""The last selection of candidates, kept so that a round which only adds to it costs little."""

cimport cython
from libc.string cimport memcmp, memcpy

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core.bits cimport add, words_for


@cython.final
cdef class CandidateCache:
    def __init__(self, Index index):
        self.index = index
        self.radius = -1

    cdef int select(self, Subproblem subproblem) except -1 nogil:
        if (
            not (subproblem.exhaustive or self.index.has_dear_pairs)
            and self.index.conditions is None
            and subproblem.radius == self.radius
            and starts_with(subproblem.samples, self.samples)
            and starts_with(subproblem.candidates, self.candidates)
        ):
            self.extend(subproblem)
        else:
            self.index.select_candidates(subproblem)
        self.radius, self.samples = subproblem.radius, subproblem.samples
        self.candidates, self.signatures = subproblem.candidates, subproblem.signatures
        return 0

    cdef int extend(self, Subproblem subproblem) except -1 nogil:
        """Measure only the new pairs. More samples cannot make an old candidate dominated."""
        cdef Py_ssize_t n_samples = subproblem.samples.size(), sample, candidate, known
        cdef Py_ssize_t words = words_for(n_samples), old_words = words_for(self.samples.size())
        cdef Py_ssize_t features = self.index.metric.n_features
        cdef Word* signature
        cdef const double* center
        cdef double distance
        self.index.fetch(SAMPLES, subproblem.samples, self.sample_points)
        self.index.fetch(CANDIDATES, subproblem.candidates, self.candidate_points)
        cdef const double* points = self.sample_points.data()
        subproblem.signatures.assign(subproblem.candidates.size() * words, 0)
        for candidate in range(<Py_ssize_t>subproblem.candidates.size()):
            signature = &subproblem.signatures[candidate * words]
            center = &self.candidate_points[candidate * features]
            known = 0
            if candidate < <Py_ssize_t>self.candidates.size():
                known = self.samples.size()
                memcpy(signature, &self.signatures[candidate * old_words], old_words * sizeof(Word))
            self.index.limits.spend(words + (n_samples - known) * features)
            for sample in range(known, n_samples):
                distance = self.index.metric.distance(points + sample * features, center)
                if cost_of(self.index.costs, subproblem.samples[sample], distance) <= self.radius:
                    add(signature, sample)
        return 0


cdef bint starts_with(const vector[Row]& rows, const vector[Row]& start) noexcept nogil:
    return 0 < start.size() <= rows.size() and not memcmp(
        rows.data(), start.data(), start.size() * sizeof(Row)
    )

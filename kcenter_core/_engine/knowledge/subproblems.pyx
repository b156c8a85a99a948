"""Completes the subproblem that a reduction asks for: its uncovered samples, and its candidates."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy
from libcpp.unordered_set cimport unordered_set

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core.bits cimport add, words_for

cdef int64_t VECTOR_GAIN = 4  # operations of the index that take as long as one of a strategy


@cython.final
cdef class SubproblemBuilder:
    def __init__(self, Index index):
        self.index, self.radius, self.allowance = index, -1, INFINITY

    cdef int64_t select_candidates(self, Subproblem subproblem, Row uncovered) except -1 nogil:
        cdef int64_t work_before = self.index.limits.work
        cdef bint wants_all = subproblem.exhaustive
        self.drop_covered(subproblem, uncovered)
        self.index.limits.allow(
            self.allowance if wants_all and subproblem.is_deferrable else INFINITY
        )
        if extends_the_last(self, subproblem):
            measure_new_pairs(self, subproblem)
        else:
            self.index.select_candidates(subproblem)
        self.radius, self.samples = subproblem.radius, subproblem.samples
        self.candidates, self.signatures = subproblem.candidates, subproblem.signatures
        self.has_given_up = self.index.limits.has_given_up
        self.index.limits.allow(INFINITY)
        subproblem.exhaustive &= not self.has_given_up
        self.is_exhaustive = subproblem.exhaustive
        self.is_provisional = wants_all and not subproblem.exhaustive
        cdef int64_t work = (self.index.limits.work - work_before) // VECTOR_GAIN
        if subproblem.exhaustive:
            self.cost_of_pass = work
        return work

    cdef bint has_selected(self, Subproblem subproblem) noexcept nogil:
        return (
            self.is_exhaustive and self.radius == subproblem.radius
            and self.samples == subproblem.samples and self.candidates == subproblem.candidates
            and self.signatures == subproblem.signatures
        )

    cdef int drop_covered(self, Subproblem subproblem, Row uncovered) except -1 nogil:
        cdef unordered_set[Row] seen
        cdef vector[Row] kept
        cdef Row sample
        for sample in subproblem.samples:
            if self.index.costs.outliers and not seen.insert(sample).second:
                continue  # a sample that is listed twice would count as two outliers
            if self.need_of(sample, subproblem.radius):
                kept.push_back(sample)
        if kept.empty():
            kept.push_back(uncovered)
        subproblem.samples.swap(kept)
        return 0

    cdef const double* costs_to_fixed(self, Row sample) except NULL nogil:
        cdef vector[double] point, costs
        if not self.to_fixed.count(sample):
            self.index.fetch(SAMPLES, vector[Row](1, sample), point)
            costs.resize(1 + self.index.backups)
            self.index.costs_to_fixed(sample, point.data(), costs.data())
            self.to_fixed[sample] = costs
        return self.to_fixed[sample].data()

    cdef int need_of(self, Row sample, double radius) except -1 nogil:
        cdef int need = 1 + self.index.backups, rank
        if self.index.costs.weights != NULL and self.index.costs.weights[sample] == 0:
            return 0  # even where no path leads to it
        if self.index.fixed.empty():
            return need
        cdef const double* costs = self.costs_to_fixed(sample)
        for rank in range(1 + self.index.backups):
            need -= costs[rank] <= radius
        return need


cdef bint extends_the_last(SubproblemBuilder last, Subproblem subproblem) noexcept nogil:
    """Whether it only appends to the last subproblem. Using that saves up to half of a solve."""
    return (
        not (subproblem.exhaustive or last.index.has_expensive_pairs)
        and last.index.conditions is None
        and subproblem.radius == last.radius
        and starts_with(subproblem.samples, last.samples)
        and starts_with(subproblem.candidates, last.candidates)
    )


cdef bint starts_with(const vector[Row]& rows, const vector[Row]& start) noexcept nogil:
    return 0 < start.size() <= rows.size() and not memcmp(
        rows.data(), start.data(), start.size() * sizeof(Row)
    )


cdef int measure_new_pairs(SubproblemBuilder last, Subproblem subproblem) except -1 nogil:
    """More samples cannot make an old candidate dominated, so all of those stay."""
    cdef Py_ssize_t n_samples = subproblem.samples.size(), sample, candidate, n_known
    cdef Py_ssize_t words = words_for(n_samples), old_words = words_for(last.samples.size())
    cdef Py_ssize_t features = last.index.metric.n_features
    cdef vector[double] samples, candidates
    cdef Word* signature
    cdef const double* center
    cdef double distance
    last.index.fetch(SAMPLES, subproblem.samples, samples)
    last.index.fetch(CANDIDATES, subproblem.candidates, candidates)
    subproblem.signatures.assign(subproblem.candidates.size() * words, 0)
    for candidate in range(<Py_ssize_t>subproblem.candidates.size()):
        signature = &subproblem.signatures[candidate * words]
        center, n_known = &candidates[candidate * features], 0
        if candidate < <Py_ssize_t>last.candidates.size():
            n_known = last.samples.size()
            memcpy(signature, &last.signatures[candidate * old_words], old_words * sizeof(Word))
        last.index.limits.spend(words + (n_samples - n_known) * features)
        for sample in range(n_known, n_samples):
            distance = last.index.metric.distance(&samples[sample * features], center)
            if cost_of(last.index.costs, subproblem.samples[sample], distance) <= last.radius:
                add(signature, sample)
    return 0

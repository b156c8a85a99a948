"""Coordinates in memory: what the tree and the dense index share."""

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.boxes cimport unite
from kcenter_core._data.kernels cimport HAS_NAN, HAS_TINY
from kcenter_core._data.source cimport SAMPLES, Side
from kcenter_core._data.threads cimport usable_threads
from kcenter_core._engine.limits cimport Limits
from kcenter_core.strategy cimport SQUARES, Metric, Row

from kcenter_core._data.values import magnify, refuse_values


cdef class ArrayData(Data):
    def __init__(self, samples, candidates, norm, fixed, threads):
        n_candidates = None if candidates is None else len(candidates)
        Data.__init__(self, Metric(samples.shape[1], norm), len(samples), n_candidates, fixed)
        self.samples = Points(samples)
        self.candidates = self.samples if candidates is None else Points(candidates)
        self.threads = usable_threads(threads)

    cdef int open(self, Limits limits) except -1:
        self.limits = limits
        if self.survey() & HAS_TINY and self.metric.norm == SQUARES:
            arrays, self.exponent = magnify(self.arrays())
            self.samples = Points(arrays[0])
            self.candidates = self.samples if self.samples_are_candidates else Points(arrays[1])
            self.survey()
        return 0

    cdef list arrays(self):
        """The samples and, if they are others, the candidates, as the engine sees them."""
        return [self.samples.array, self.candidates.array][:2 - self.samples_are_candidates]

    cdef int survey(self) except -1:
        cdef Py_ssize_t features = self.metric.n_features
        cdef vector[double] box
        cdef int flags
        with nogil:
            flags = self.samples.survey(self.threads)
            if not self.samples_are_candidates:
                flags |= self.candidates.survey(self.threads)
        box = self.samples.box
        unite(box.data(), self.candidates.box.data(), features)
        if flags & HAS_NAN or not self.metric.distance(&box[0], &box[features]) < INFINITY:
            refuse_values(self.arrays())
        return flags

    cdef const double* whole(self, Side side) except NULL nogil:
        return self.samples.as_float64() if side == SAMPLES else self.candidates.as_float64()

    cdef int fetch(
        self, Side side, const vector[Row]& rows, vector[double]& points
    ) except -1 nogil:
        if side == SAMPLES:
            return self.samples.fetch(rows, points)
        return self.candidates.fetch(rows, points)

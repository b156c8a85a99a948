"""Builds and owns the ball trees of the samples and the candidates. Threads share them."""

cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.kernels.boxes cimport unite
from kcenter_core._data.kernels.points cimport as_vector, distance_between
from kcenter_core.strategy cimport SQUARES, Row

import math

import numpy as np

cdef Row ROWS_FOR_THE_ORIGIN = 255


@cython.final
cdef class Direction:
    def __init__(self, Metric metric, Points probes, Points rows):
        self.metric, self.probes, self.rows = metric, probes, rows
        self.exact = Exact(<void*>self, between)
        self.source = Source(probes.values, probes.bytes, probes.count, NULL)
        if not probes.divisors.empty():
            self.source.divisors = probes.divisors.data()


cdef double between(void* direction, Row probe, Row row) noexcept nogil:
    return distance_between(
        (<Direction>direction).metric, (<Direction>direction).probes, probe,
        (<Direction>direction).rows, row,
    )


@cython.final
cdef class BallTrees(Pairs):
    """As `Pairs`, it supplies only exact distances and the unit; rough ones come from the trees."""

    def __init__(self, Metric metric, Points samples, Points candidates):
        cdef Py_ssize_t features = metric.n_features
        cdef vector[double] box = samples.box
        cdef int power = 2 if metric.norm == SQUARES else 1
        self.to_candidates = Direction(metric, samples, candidates)
        self.to_samples = Direction(metric, candidates, samples)
        self.among_samples = Direction(metric, samples, samples)
        self.among_candidates = Direction(metric, candidates, candidates)
        unite(box.data(), candidates.box.data(), features)
        diagonal = metric.distance(&box[0], &box[features])
        exponent = min(max(math.frexp(diagonal)[1], -900), 1000) // power
        self.frame.norm, self.frame.features = metric.norm, features
        self.frame.scale, self.frame.unit = 2.0 ** -exponent, 2.0 ** (exponent * power)
        self.frame.origin.resize(features)
        if samples.divisors.empty():  # the origin is a median, which outliers do not move
            some = samples.array[::samples.count // ROWS_FOR_THE_ORIGIN + 1]
            self.frame.origin = as_vector(np.sort(some, axis=0)[len(some) // 2])
        self.unit, self.stretch, self.cost = self.frame.unit, 1, 4 + features // 16

    cdef int grow(self, const Threads& threads) except -1 nogil:
        cdef Tree* tree = self.tree_of(self.among_samples, threads)
        self.sample_tree.reset(tree)
        self.to_samples.tree = self.among_samples.tree = tree
        if self.to_samples.probes is not self.to_samples.rows:
            tree = self.tree_of(self.among_candidates, threads)
            self.candidate_tree.reset(tree)
        self.to_candidates.tree = self.among_candidates.tree = tree
        return 0

    cdef Tree* tree_of(self, Direction among, const Threads& threads) except NULL nogil:
        cdef vector[Row] chosen  # an empty list stands for all rows
        cdef Row row
        if among.rows.n_indexed < among.rows.count:
            for row in range(among.rows.n_indexed):
                chosen.push_back(row)
        return new Tree(self.frame, among.source, chosen, threads)

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return between(<void*>self.to_candidates, sample, candidate)

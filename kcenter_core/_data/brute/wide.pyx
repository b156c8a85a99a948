"""The brute-force index for many features. A float32 distance filters before the exact one.

The ball tree could answer the same queries, but it takes long to build: a first answer at K = 10
would take 1.2 to 1.4 times as long, and the data would always be copied.

The error of the filter has a rigorous bound. With u = 2⁻²⁴ and d features, a float32 sum of
differences, or of their squares, is within a share (d + 3)u of the true one, to first order.
float32 and float16 data of ordinary size is used where it lies. For the cosine, a factor makes
each row a unit vector, and moves it by at most 2u. Any other gets a float32 copy, centred and
scaled, in which a point moves by at most u times the diagonal of the box. So a length changes by at
most δ, twice the move, and its square L² by at most εL² + δ²(1 + 1/ε) for any ε. Each term is
doubled, which also covers the higher orders, the rounding of the exact distance, and the use of the
bound in either direction.
"""

cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._data.balltree.index cimport ball_tree_index
from kcenter_core._data.brute.index cimport BruteForceIndex
from kcenter_core._data.brute.pairs cimport Pairs
from kcenter_core._data.index cimport Index
from kcenter_core._data.kernels.boxes cimport unite
from kcenter_core._data.kernels.points cimport (
    Points,
    as_vector,
    checked_points,
    distance_between,
    read,
)
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport SQUARES, Metric, Row

import math

import numpy as np

from kcenter_core._problem.sphere import directions, divisors

cdef extern from "rough.hpp" namespace "kernels" nogil:
    cppclass Half

    struct RoughRows:
        const char* values
        int bytes
        const float* factors

    struct RoughSide:
        RoughRows table
        const Row* rows
        Py_ssize_t first, count

    void rough_distances[Value](
        int norm, Py_ssize_t features, RoughSide ours, RoughSide theirs, float* out,
        Py_ssize_t stride,
    )

cdef double ROUNDING = 2.0 ** -24, EPSILON = 2.0 ** -17
cdef Row CANDIDATES_FOR_A_TREE = 200  # from which on labels repay building one
cdef Py_ssize_t VECTOR = 8  # the kernel reads this many features at least


@cython.final
cdef class WideIndex(BruteForceIndex):
    cdef int load(self) except -1:
        metric = self.statement.metric
        arrays = [getattr(table, "array", table) for table in self.statement.tables]
        if metric.name == "cosine":
            sides = [unit_rows(array, side > 0) for side, array in enumerate(arrays)]
        else:
            arrays = [metric.embedded(array, side > 0) for side, array in enumerate(arrays)]
            sides, self.exponent = checked_points(arrays, self.metric, self.threads)
        self.samples, self.candidates = sides[0], sides[len(sides) - 1]
        self.pairs = float32_pairs(self.samples, self.candidates, self.metric)
        return 0

    cdef int list_nearest(self, int64_t* centers, double* distances) except -1 nogil:
        if self.backups or self.n_candidates < CANDIDATES_FOR_A_TREE:
            return BruteForceIndex.list_nearest(self, centers, distances)
        with gil:
            tree = self.copy_for_thread(self.limits, self.threads)
            with nogil:
                return (<Index>tree).list_nearest(centers, distances)

    cdef Index copy_for_thread(self, Limits limits, int threads):
        return ball_tree_index(self, limits, threads)


cdef Points unit_rows(array, bint of_candidates):
    """Narrow floats are normalised as they are read, which saves a float64 copy."""
    cdef Points points = Points(array if array.itemsize < 8 else directions(array, of_candidates))
    if points.bytes < 8:
        points.divisors = as_vector(divisors(array, of_candidates))
    points.box = [-1.0] * points.features + [1.0] * points.features
    return points


@cython.final
cdef class Float32Pairs(Pairs):
    cdef Metric metric
    cdef Points samples, candidates
    cdef RoughRows rough_samples, rough_candidates
    cdef Py_ssize_t rough_features
    cdef list owned  # the copies or factors that the rough rows point to

    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        return distance_between(self.metric, self.samples, sample, self.candidates, candidate)

    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil:
        cdef RoughSide ours = RoughSide(self.rough_samples, samples, 0, n_samples)
        cdef RoughSide theirs = RoughSide(self.rough_candidates, candidates, first, n_candidates)
        if ours.table.bytes == 2:
            rough_distances[Half](self.metric.norm, self.rough_features, ours, theirs, out, stride)
        else:
            rough_distances[float](self.metric.norm, self.rough_features, ours, theirs, out, stride)
        return 0

    cdef RoughRows rows_of(self, Points points, factors=None) except *:
        self.owned.append(points)
        if factors is None:
            return RoughRows(points.values, points.bytes, NULL)
        cdef Points own = Points(factors.astype(np.float32)[:, None])
        self.owned.append(own)
        return RoughRows(points.values, points.bytes, <const float*>own.values)


cdef Float32Pairs float32_pairs(Points samples, Points candidates, Metric metric):
    """Choose the float32 rows and their error bound. The points' bounding boxes must be set."""
    cdef Py_ssize_t features = metric.n_features
    cdef vector[double] box = samples.box
    cdef Float32Pairs pairs = Float32Pairs()
    cdef int power = 2 if metric.norm == SQUARES else 1
    unite(box.data(), candidates.box.data(), features)
    cdef double diagonal = metric.distance(&box[0], &box[features]), shift
    pairs.metric, pairs.samples, pairs.candidates = metric, samples, candidates
    pairs.cost = 4 + features // 16
    pairs.unit, pairs.slack = 1, features * 2.0 ** -120  # for what underflows
    pairs.stretch = math.exp(2 * (features + 3) * ROUNDING + 2 * EPSILON * (power == 2))
    pairs.owned, pairs.rough_features = [], max(features, VECTOR)
    is_ordinary = 2.0 ** -40 < diagonal < 2.0 ** 100 and features >= VECTOR
    factors = factors_of(samples), factors_of(candidates)
    is_ordinary &= all([own is None or np.all(abs(np.log2(own)) < 100) for own in factors])
    if is_ordinary and samples.bytes == candidates.bytes < 8:
        pairs.rough_samples = pairs.rows_of(samples, factors[0])
        pairs.rough_candidates = pairs.rows_of(candidates, factors[1])
        if factors[0] is not None:
            pairs.slack += 2 * (4 * ROUNDING) ** 2 * (1 + 1 / EPSILON)
        return pairs
    exponent = min(max(math.frexp(diagonal)[1], -900), 1000) // power
    pairs.unit = 2.0 ** (exponent * power)
    shift = 2 * ROUNDING * (diagonal / pairs.unit) ** (1.0 / power)
    pairs.slack += 2 * (shift * shift * (1 + 1 / EPSILON) if power == 2 else shift)
    pairs.rough_samples = pairs.rows_of(float32_copy(samples, box, 2.0 ** -exponent))
    pairs.rough_candidates = pairs.rough_samples
    if candidates is not samples:
        pairs.rough_candidates = pairs.rows_of(float32_copy(candidates, box, 2.0 ** -exponent))
    return pairs


cdef object factors_of(Points points):
    if points.divisors.empty():
        return None
    pairs = np.frombuffer((<char*>points.divisors.data())[:points.divisors.size() * sizeof(double)])
    return 1 / pairs[::2] / pairs[1::2]


cdef Points float32_copy(Points points, const vector[double]& box, double scale):
    cdef Py_ssize_t features = points.features, feature
    cdef Points copy = Points(np.zeros((points.count, max(features, VECTOR)), np.float32))
    cdef vector[double] buffer = vector[double](features), middle = vector[double](features)
    cdef const double* point
    cdef float* target
    cdef Row row
    with nogil:
        for feature in range(features):
            middle[feature] = box[feature] + (box[features + feature] - box[feature]) / 2
        for row in range(points.count):
            point = read(points, row, buffer.data())
            target = <float*>copy.values + row * copy.features
            for feature in range(features):
                target[feature] = (point[feature] - middle[feature]) * scale
    return copy

"""Converts between a sample's distance and its cost. `Costs` is read-only, so threads share it.

A sample's *cost* is its distance. With weights, it is its weight times its distance in the metric's
unit, since a weight does not commute with a root or an arc. The radius is the greatest cost of a
sample that is not an outlier. Cost grows with distance, so a bound on one bounds the other.
"""

cimport cython
from libc.math cimport INFINITY, asin, ldexp, sin, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

import numpy as np

from kcenter_core._problem.sphere import EARTH_RADIUS_KM

cdef double EARTH_DIAMETER = 2 * EARTH_RADIUS_KM
cdef int64_t NEARBY = 8  # the floats on each side of an estimate that bisection tries first

cdef enum:  # NamedMetric.form
    SCALED
    ROOT
    SQUARE
    HALF_SQUARE
    ARC


@cython.final
cdef class Costs:
    def __init__(
        self, weights=None, int form=0, int exponent=0, Py_ssize_t outliers=0, double scale=1
    ):
        cdef const double[::1] values
        self.form, self.exponent, self.outliers, self.scale = form, exponent, outliers, scale
        if weights is not None:
            self.array = values = np.require(weights, np.float64, ["C", "A"])
            self.weights, self.heaviest = &values[0], self.array.max()

    def __reduce__(self):
        return Costs, (self.array, self.form, self.exponent, self.outliers, self.scale)

    def of_rows(self, rows):
        """The costs of these rows, for use as a table of their own."""
        if self.array is None:
            return self
        weights = np.asarray(self.array[rows])
        return Costs(weights, self.form, self.exponent, self.outliers, self.scale)

    def least_reach(self, double radius):
        """The reach of the heaviest sample, which is the least of any sample."""
        return radius if self.weights == NULL else self.reach_at(self.heaviest, radius)

    cdef double at_weight(self, double weight, double distance) noexcept nogil:
        cdef int exponent = self.exponent
        if weight == 0:
            return 0  # even if no candidate can serve it
        if self.form == ROOT or self.form == ARC:
            distance = sqrt(distance)
        elif self.form != SCALED:
            exponent *= 2
        elif self.scale != 1:
            distance /= self.scale
        if exponent:
            distance = ldexp(distance, -exponent)
        if self.form == HALF_SQUARE:
            distance /= 2
        elif self.form == ARC:
            distance = EARTH_DIAMETER * asin(min(distance / 2, 1.0))
        return weight * distance

    cdef double reach_at(self, double weight, double radius) noexcept nogil:
        """Bisects on the bit patterns of floats, which sort as the floats do."""
        if self.at_weight(weight, INFINITY) <= radius:
            return INFINITY
        if radius < 0:
            return radius
        cdef double guess = radius / weight * self.scale
        if self.form == ARC:
            guess = 2 * sin(guess / EARTH_DIAMETER)
        guess *= guess if self.form == ROOT or self.form == ARC else 1 + (self.form == HALF_SQUARE)
        cdef int64_t low = 0, high = bits_of(INFINITY), middle
        cdef int64_t near = min(max(bits_of(guess), NEARBY), high - NEARBY)
        if self.at_weight(weight, float_of(near - NEARBY)) <= radius:
            low = near - NEARBY
        if self.at_weight(weight, float_of(near + NEARBY)) > radius:
            high = near + NEARBY
        while high - low > 1:
            middle = low + (high - low) // 2
            if self.at_weight(weight, float_of(middle)) <= radius:
                low = middle
            else:
                high = middle
        return float_of(low)

    cdef int list_reaches(
        self, const vector[Row]& samples, double radius, vector[double]& reaches
    ) except -1 nogil:
        cdef size_t i
        reaches.resize(samples.size())
        for i in range(samples.size()):
            reaches[i] = reach_of(self, samples[i], radius)
        return 0


cdef inline int64_t bits_of(double value) noexcept nogil:
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return bits


cdef inline double float_of(int64_t bits) noexcept nogil:
    cdef double value
    memcpy(&value, &bits, sizeof(bits))
    return value

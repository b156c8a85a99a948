"""Two read-only base classes: `Pairs` gives exact and rough distances between rows, and finds a
nearest neighbour by brute force; `Lookup` is the metric of data without coordinates."""

from libc.math cimport INFINITY

from kcenter_core.strategy cimport LOOKUP, Box

import numpy as np

cdef double MARGIN = 1e-4  # a given matrix may have been rounded to float32, or to a few digits

cdef enum:
    LINE = 512  # candidates that are measured at once


cdef class Pairs:
    cdef double exact(self, Row sample, Row candidate) noexcept nogil:
        raise NotImplementedError

    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil:
        """By default, a rough distance is the exact one rounded to float32."""
        cdef Py_ssize_t i, j
        cdef Row candidate
        for j in range(n_candidates):  # the few samples stay in the cache
            candidate = first + j if candidates == NULL else candidates[j]
            for i in range(n_samples):
                out[i * stride + j] = self.exact(samples[i], candidate)
        return 0

    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil:
        raise NotImplementedError

    cdef int nearest(
        self, Row sample, const Row* candidates, Py_ssize_t count, RowDistance* found
    ) except -1 nogil:
        cdef float[LINE] line
        cdef float least = INFINITY
        cdef double distance, limit
        cdef Py_ssize_t start = 0, size, i
        found[0] = RowDistance(0, INFINITY)
        while start < count and found.distance > 0:
            size = min(count - start, <Py_ssize_t>LINE)
            self.rough(&sample, 1, candidates + start if candidates else NULL, start, size, line, 0)
            for i in range(size):
                least = min(least, line[i])
            limit = rough_limit(self, at_most(self, least))
            for i in range(start, start + size):
                if line[i - start] <= limit:
                    distance = self.exact(sample, candidates[i] if candidates else i)
                    if distance < found.distance:
                        found[0] = RowDistance(i, distance)
            start += size
        return 0


cdef class Lookup(Metric):
    """A metric without coordinates: a point has one feature, its row number.

    Only distances are known, so every bound from a box is the trivial one.
    """

    def __init__(self, bint is_metric=False):
        self.n_features, self.norm, self.is_metric = 1, LOOKUP, is_metric

    cdef double to_box(self, const double* point, Box box) noexcept nogil:
        return 0

    cdef double to_far_corner(self, const double* point, Box box) noexcept nogil:
        return INFINITY

    cdef double diameter(self, double radius) noexcept nogil:
        return 2 * radius * (1 + MARGIN) if self.is_metric else INFINITY

    cdef double least_radius(self, double separation) noexcept nogil:
        return separation / 2 * (1 - MARGIN) if self.is_metric else 0

    cdef double half_width(self, double radius) noexcept nogil:
        return INFINITY


cdef Points row_numbers(Py_ssize_t count):
    return Points(np.arange(count, dtype=np.float64)[:, None])

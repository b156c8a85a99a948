"""Each sample's nearest centre."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.kernels.points cimport Points, read, surveyed
from kcenter_core._data.kernels.vectors cimport BLOCK, approach, pack
from kcenter_core.strategy cimport Metric

import numpy as np


def nearest_centers(samples, center_points, int norm):
    """Each sample's nearest centre, the first among equals; its distance; and Index.exponent."""
    arrays = [samples, np.array(center_points, np.float64)]
    sides, exponent = surveyed(arrays, Metric(samples.shape[1], norm), 1)
    cdef Points points = sides[0]
    cdef const double[:, ::1] centers = sides[1].array
    cdef const int32_t[::1] chosen = np.arange(len(centers), dtype=np.int32)
    labels = np.empty(points.count + BLOCK, np.int64)
    distances = np.full(points.count + BLOCK, INFINITY)
    cdef int64_t[::1] owners = labels
    cdef double[::1] nearest = distances
    cdef Py_ssize_t features = points.features, start = 0, size, lane
    cdef vector[double] panels, buffer
    panels.resize(BLOCK * features)
    buffer.resize(features)
    with nogil:
        while start < points.count:
            size = min(points.count - start, <Py_ssize_t>BLOCK)
            for lane in range(size):
                pack(panels.data(), lane, read(points, start + lane, buffer.data()), features)
            approach(
                norm, panels.data(), size, features, &centers[0, 0], &chosen[0], chosen.shape[0],
                &nearest[start], &owners[start],
            )
            start += size
    return labels[:points.count], distances[:points.count], exponent

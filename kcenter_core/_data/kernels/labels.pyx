"""Each sample's nearest centre."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.arrays cimport ArrayData
from kcenter_core._data.kernels cimport BLOCK, approach, pack
from kcenter_core._data.points cimport Points, read
from kcenter_core._engine.limits cimport Limits

import numpy as np


def nearest_centers(samples, center_points, int norm):
    """Each sample's nearest centre, the first among equals; its distance; and Data.exponent."""
    cdef ArrayData data = ArrayData(samples, np.array(center_points, np.float64), norm, [], 1)
    data.open(Limits())
    cdef Points points = data.samples
    cdef const double[:, ::1] centers = data.candidates.array
    cdef const int32_t[::1] chosen = np.arange(len(centers), dtype=np.int32)
    labels = np.empty(points.count + BLOCK, np.int64)
    distances = np.full(points.count + BLOCK, INFINITY)
    cdef int64_t[::1] owners = labels
    cdef double[::1] nearest = distances
    cdef Py_ssize_t features = points.features, start = 0, size, lane
    cdef vector[double] panels, buffer
    panels.resize(BLOCK * features)
    buffer.resize(features)
    while start < points.count:
        PyErr_CheckSignals()
        size = min(points.count - start, <Py_ssize_t>BLOCK)
        for lane in range(size):
            pack(panels.data(), lane, read(points, start + lane, buffer.data()), features)
        approach(
            norm, panels.data(), size, features, &centers[0, 0], &chosen[0], len(chosen),
            &nearest[start], &owners[start],
        )
        start += size
    return labels[:points.count], distances[:points.count], data.exponent

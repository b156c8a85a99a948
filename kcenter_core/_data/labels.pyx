"""Each sample's nearest centre."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.dense.filtered cimport Filtered, filtered
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.kernels.points cimport Points, read, surveyed
from kcenter_core._data.kernels.vectors cimport BLOCK, approach, pack
from kcenter_core.strategy cimport Metric, Row

import numpy as np

from kcenter_core._tables.sizes import MOST_FEATURES_FOR_A_TREE

cdef Py_ssize_t FEW_CENTERS = 12  # for which the filter costs more than it saves


def nearest_centers(samples, center_points, int norm):
    """Each sample's nearest centre, the first among equals; its distance; and Index.exponent."""
    arrays = [samples, np.array(center_points, np.float64)]
    cdef Metric metric = Metric(samples.shape[1], norm)
    sides, exponent = surveyed(arrays, metric, 1)
    cdef Py_ssize_t count = len(samples)
    labels, distances = np.empty(count + BLOCK, np.int64), np.full(count + BLOCK, INFINITY)
    if samples.shape[1] > MOST_FEATURES_FOR_A_TREE and len(center_points) > FEW_CENTERS:
        label_filtered(filtered(sides[0], sides[1], metric), labels, distances)
    else:
        label_in_panels(sides[0], sides[1].array, norm, labels, distances)
    return labels[:count], distances[:count], exponent


cdef int label_filtered(Filtered pairs, int64_t[::1] owners, double[::1] nearest) except -1:
    cdef Sighting found
    cdef Row sample
    with nogil:
        for sample in range(pairs.samples.count):
            pairs.nearest(sample, NULL, pairs.candidates.count, &found)
            owners[sample], nearest[sample] = found.row, found.distance
    return 0


cdef int label_in_panels(
    Points points, const double[:, ::1] centers, int norm, int64_t[::1] owners, double[::1] nearest
) except -1:
    cdef const int32_t[::1] chosen = np.arange(len(centers), dtype=np.int32)
    cdef Py_ssize_t features = points.features, start = 0, size, lane
    cdef vector[double] panels = vector[double](BLOCK * features), buffer = vector[double](features)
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
    return 0

"""What one pass tells of a block of rows. The summaries of blocks merge."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from kcenter_core._data.kernels.points cimport Points
from kcenter_core._data.kernels.vectors cimport HAS_NAN, HAS_TINY

import numpy as np


def extent(block):
    """Its box, as two rows; whether it has a NaN; and whether it has values too small to square."""
    cdef Points points = Points(block)
    cdef int flags
    with nogil:
        flags = points.survey(1)
    return np.reshape(points.box, (2, -1)), bool(flags & HAS_NAN), bool(flags & HAS_TINY)


def digest(block, uint64_t first_row):
    """A hash of the values and their places. Sums of these, modulo 2**64, stand for a table.

    Checkpoints store it, so it may never change.
    """
    cdef Points points = Points(block)
    cdef uint64_t i, bits, total = 0, first = first_row * points.features
    cdef double value
    with nogil:
        for i in range(<uint64_t>(points.count * points.features)):
            if points.is_single:
                value = (<const float*>points.values)[i]
            else:
                value = (<const double*>points.values)[i]
            memcpy(&bits, &value, sizeof(bits))
            bits += (first + i + 1) * 0x9E3779B97F4A7C15ULL
            bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
            bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
            total += bits ^ (bits >> 31)
    return total

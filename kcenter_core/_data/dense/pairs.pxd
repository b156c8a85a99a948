from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core.strategy cimport Row

cdef enum:
    WIDE_BATCH = 32
    LONG_BATCH = 4096  # samples


# The distance of a sample and a candidate: exact, or rough and in float32. Taken in the rough unit,
# each of the two is at most the other times `stretch`, plus `slack`.
cdef class Pairs:
    cdef double unit, stretch, slack
    cdef Py_ssize_t cost  # the work of a rough one
    cdef bint prefers_batches  # many samples against WIDE_BATCH candidates cost far less each
    cdef vector[float] line

    cdef double exact(self, Row sample, Row candidate) noexcept nogil
    # out[i * stride + j]. If `candidates` is NULL, they are those from `first` on.
    cdef void rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) noexcept nogil
    # Exactly: the position of the first of the nearest. If `candidates` is NULL, they are all.
    cdef int nearest(
        self, Row sample, const Row* candidates, Py_ssize_t count, Sighting* found
    ) except -1 nogil


cdef inline double at_most(Pairs pairs, float rough) noexcept nogil:
    """The exact distance is no greater."""
    return (rough * pairs.stretch + pairs.slack) * pairs.unit


cdef inline double rough_limit(Pairs pairs, double distance) noexcept nogil:
    """If the rough distance is greater than this, the exact one is greater than the given."""
    return distance / pairs.unit * pairs.stretch + pairs.slack

from libcpp.vector cimport vector

from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Metric, Row

cdef extern from "overlaps.hpp" namespace "kernels":
    cdef struct NearPair:
        int few, many  # the positions of the two, on the side that has WIDE_BATCH at most and not
        float rough


cdef enum:
    WIDE_BATCH = 64


# The distance of a sample and a candidate: exact, or rough and in float32. Taken in the rough unit,
# each of the two is at most the other times `stretch`, plus `slack`.
cdef class Pairs:
    cdef double unit, stretch, slack
    cdef Py_ssize_t cost  # the work of a rough one
    cdef Py_ssize_t batch_cost  # and of WIDE_BATCH in `list_near`
    cdef bint prefers_batches  # `list_near` is far quicker than `rough`
    cdef bint has_cheap_exact  # `exact` is as quick as `rough`

    cdef double exact(self, Row sample, Row candidate) noexcept nogil
    # out[i * stride + j]. If `candidates` is NULL, they are those from `first` on.
    cdef void rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) noexcept nogil
    # Append the pairs whose rough distance is within the sample's limit, and maybe others, in the
    # order of the many. If `candidates` is NULL, they are all.
    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil
    # Exactly: the position of the first of the nearest. If `candidates` is NULL, they are all.
    cdef int nearest(
        self, Row sample, const Row* candidates, Py_ssize_t count, RowDistance* found
    ) except -1 nogil


cdef inline double at_most(Pairs pairs, float rough) noexcept nogil:
    """The exact distance is no greater."""
    return (rough * pairs.stretch + pairs.slack) * pairs.unit


cdef inline double rough_limit(Pairs pairs, double distance) noexcept nogil:
    """If the rough distance is greater than this, the exact one is greater than the given."""
    return distance / pairs.unit * pairs.stretch + pairs.slack


cdef class Lookup(Metric):
    pass


# What stands for the coordinates of so many rows.
cdef Points row_numbers(Py_ssize_t count)

from libcpp.vector cimport vector

from kcenter_core._data.index cimport RowDistance
from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Metric, Row

cdef extern from "overlaps.hpp" namespace "kernels":
    cdef struct NearPair:
        int few, many  # positions on the side with at most WIDE_BATCH rows, and on the other
        float rough


cdef enum:
    WIDE_BATCH = 64


# The distance between a sample and a candidate: exact, or rough (approximate, in float32). With the
# exact one divided by `unit`, each of the two is at most the other times `stretch`, plus `slack`.
cdef class Pairs:
    cdef double unit, stretch, slack
    cdef Py_ssize_t cost  # the work of one rough distance
    cdef Py_ssize_t batch_cost  # the work of one row against a batch in `list_near`
    cdef Py_ssize_t batch_width  # the few rows of a `list_near`; 0 unless that beats `rough` by far
    cdef bint is_serial        # only one thread may call it at a time
    cdef bint has_cheap_exact  # `exact` is as quick as `rough`

    cdef double exact(self, Row sample, Row candidate) noexcept nogil
    # Write out[i * stride + j]. If `candidates` is NULL, they are the rows from `first` on.
    cdef int rough(
        self, const Row* samples, Py_ssize_t n_samples, const Row* candidates, Row first,
        Py_ssize_t n_candidates, float* out, Py_ssize_t stride,
    ) except -1 nogil
    # Append the pairs whose rough distance is within the sample's limit, and maybe others, sorted
    # by `many`. If `candidates` is NULL, all candidates are searched.
    cdef int list_near(
        self, const Row* samples, const float* limits, Py_ssize_t n_samples, const Row* candidates,
        Py_ssize_t n_candidates, bint are_samples_few, vector[NearPair]& near,
    ) except -1 nogil
    # Find the position of the exact nearest candidate, the first of ties. NULL stands for all.
    cdef int nearest(
        self, Row sample, const Row* candidates, Py_ssize_t count, RowDistance* found
    ) except -1 nogil


cdef inline double at_most(Pairs pairs, float rough) noexcept nogil:
    """An upper bound on the exact distance."""
    return (rough * pairs.stretch + pairs.slack) * pairs.unit


cdef inline double rough_limit(Pairs pairs, double distance) noexcept nogil:
    """A pair whose rough distance exceeds this is farther apart than the given distance."""
    return distance / pairs.unit * pairs.stretch + pairs.slack


cdef class Lookup(Metric):
    cdef bint is_metric  # it obeys the triangle inequality, up to rounding


# The points that a `Lookup` measures: the only coordinate of each is its row number.
cdef Points row_numbers(Py_ssize_t count)

cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Metric, Row

cdef extern from * nogil:
    """
    #include <vector>
    static inline double *thread_scratch(size_t size) {
        thread_local std::vector<double> values;
        if (values.size() < size) values.resize(size);
        return values.data();
    }
    """
    double* scratch "thread_scratch"(size_t size)


@cython.final
cdef class Points:
    cdef readonly object array
    cdef const char* values
    cdef bint is_single
    cdef Row count, n_indexed  # rows from `n_indexed` on may change, so ball trees omit them
    cdef Py_ssize_t features, row_bytes
    cdef vector[double] box, widened
    cdef vector[double] divisors  # if any, two for each float32 row, applied as it is read

    # Compute the bounding box, `box`. Returns the flags HAS_NAN and HAS_TINY.
    cdef int find_box(self, int threads) except -1 nogil
    cdef int fetch(self, const vector[Row]& rows, vector[double]& points) except -1 nogil
    cdef const double* as_float64(self) except NULL nogil


# Validate and scale the samples and any candidates. Returns their `Points`, and Index.exponent.
cdef tuple checked_points(list arrays, Metric metric, int threads)
# The values of an array of any shape, as float64.
cdef vector[double] as_vector(object array) except *


cdef inline const double* read(Points points, Row row, double* buffer) noexcept nogil:
    """A row as float64: in place if it is float64 already, or else converted into the buffer."""
    cdef const char* values = points.values + row * points.row_bytes
    cdef Py_ssize_t feature
    cdef double first, second
    if not points.is_single:
        return <const double*>values
    for feature in range(points.features):
        buffer[feature] = (<const float*>values)[feature]
    if not points.divisors.empty():
        first, second = points.divisors[2 * row], points.divisors[2 * row + 1]
        for feature in range(points.features):
            buffer[feature] = buffer[feature] / first / second
    return buffer


cdef inline double distance_between(
    Metric metric, Points ours, Row row, Points theirs, Row other
) noexcept nogil:
    cdef double* buffer = scratch(2 * ours.features)
    return metric.distance(read(ours, row, buffer), read(theirs, other, buffer + ours.features))


cdef inline void copy_row(Points points, Row row, double* target) noexcept nogil:
    cdef const double* point = read(points, row, target)
    cdef Py_ssize_t feature, features = points.features
    for feature in range(0 if points.is_single else features):
        target[feature] = point[feature]

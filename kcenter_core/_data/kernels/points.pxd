cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Metric, Row

cdef extern from "rows.hpp" namespace "kernels" nogil:
    void convert_row(
        const void* row, int bytes, Py_ssize_t features, const double* divisors, double* out
    )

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
    cdef int bytes  # of a value; only the wide index and the ball tree take 2
    cdef Row count, n_indexed  # rows from `n_indexed` on may change, so ball trees omit them
    cdef Py_ssize_t features, row_bytes
    cdef vector[double] box, widened
    cdef vector[double] divisors  # if any, two for each row, applied as it is read; not to float64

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
    if points.bytes == 8:
        return <const double*>values
    if not points.divisors.empty():
        convert_row(values, points.bytes, points.features, &points.divisors[2 * row], buffer)
    elif points.bytes == 2:
        convert_row(values, 2, points.features, NULL, buffer)
    else:
        for feature in range(points.features):
            buffer[feature] = (<const float*>values)[feature]
    return buffer


cdef inline double distance_between(
    Metric metric, Points ours, Row row, Points theirs, Row other
) noexcept nogil:
    cdef double* buffer = scratch(2 * ours.features)
    return metric.distance(read(ours, row, buffer), read(theirs, other, buffer + ours.features))


cdef inline void copy_row(Points points, Row row, double* target) noexcept nogil:
    cdef const double* point = read(points, row, target)
    cdef Py_ssize_t feature, features = points.features
    for feature in range(features if points.bytes == 8 else 0):
        target[feature] = point[feature]

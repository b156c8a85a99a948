"""Products and norms in which a row's bits do not depend on the other rows, as BLAS's may."""

import numpy as np

cdef extern from "rows.hpp" namespace "kernels" nogil:
    void find_divisors(const void* rows, int bytes, Py_ssize_t count, Py_ssize_t width, double* out)

cdef double SPLITTER = 2.0 ** 27 + 1  # Veltkamp's: it cuts a float64 into two halves


def row_divisors(points):
    """[row, 2]: the largest magnitude, and the length after a division by that."""
    cdef const unsigned char[:, ::1] rows = np.ascontiguousarray(points).view(np.uint8)
    cdef double[:, ::1] out = np.empty((len(points), 2))
    cdef int bytes = points.itemsize
    with nogil:
        find_divisors(&rows[0, 0], bytes, rows.shape[0], rows.shape[1] // bytes, &out[0, 0])
    return np.asarray(out)


def product(const double[:, ::1] points, const double[:, ::1] matrix):
    """`points @ matrix`, summed in the order of the features."""
    cdef Py_ssize_t row, feature, column, width = matrix.shape[1]
    cdef const double* line
    cdef double* sums
    cdef double value
    cdef const Py_ssize_t[::1] starts = first_nonzeros(matrix)
    result = np.zeros((points.shape[0], width))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(points.shape[0]):
            sums = &out[row, 0]
            for feature in range(matrix.shape[0]):
                value, line = points[row, feature], &matrix[feature, 0]
                for column in range(starts[feature], width):
                    sums[column] += value * line[column]
    return result


def compensated_product(
    const double[:, ::1] points, const double[::1] origin, const double[:, ::1] matrix
):
    """`(points - origin) @ matrix`, as if in twice the precision.

    The rounding error of each difference, product and sum is found exactly, and added at the end.
    """
    cdef Py_ssize_t row, feature, column, width = matrix.shape[1]
    cdef const double* line
    cdef double* sums
    cdef double value, rest, term, total
    cdef const Py_ssize_t[::1] starts = first_nonzeros(matrix)
    cdef double[::1] room = np.zeros(width)
    cdef double* errors = &room[0]
    result = np.zeros((points.shape[0], width))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(points.shape[0]):
            sums = &out[row, 0]
            for feature in range(matrix.shape[0]):
                value, line = points[row, feature] - origin[feature], &matrix[feature, 0]
                rest = error_of_sum(points[row, feature], -origin[feature], value)
                for column in range(starts[feature], width):
                    term = value * line[column]
                    total = sums[column] + term
                    errors[column] += (
                        error_of_product(value, line[column], term)
                        + error_of_sum(sums[column], term, total)
                        + rest * line[column]
                    )
                    sums[column] = total
            for column in range(width):
                sums[column] += errors[column]
                errors[column] = 0
    return result


cdef object first_nonzeros(matrix):
    """A triangular matrix takes half the work."""
    return (np.asarray(matrix) != 0).argmax(axis=1)


cdef inline double error_of_sum(double a, double b, double total) noexcept nogil:
    cdef double share = total - a
    return (a - (total - share)) + (b - share)


cdef inline double error_of_product(double a, double b, double term) noexcept nogil:
    cdef double a_high = SPLITTER * a - (SPLITTER * a - a), a_low = a - a_high
    cdef double b_high = SPLITTER * b - (SPLITTER * b - b), b_low = b - b_high
    return ((a_high * b_high - term) + a_high * b_low + a_low * b_high) + a_low * b_low

"""A product of matrices in which a row's bits do not depend on the other rows, as BLAS's may."""

import numpy as np


def triangular_product(const double[:, ::1] points, const double[:, ::1] upper):
    """`points @ upper`, for an upper triangular matrix, summed in the order of the features."""
    cdef Py_ssize_t row, feature, column, features = upper.shape[0]
    cdef const double* line
    cdef double* sums
    cdef double value
    product = np.zeros((points.shape[0], features))
    cdef double[:, ::1] out = product
    with nogil:
        for row in range(points.shape[0]):
            sums = &out[row, 0]
            for feature in range(features):
                value, line = points[row, feature], &upper[feature, 0]
                for column in range(feature, features):
                    sums[column] += value * line[column]
    return product

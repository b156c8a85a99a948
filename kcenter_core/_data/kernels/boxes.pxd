# Bounding boxes. A box is stored as its lower corner, followed by its upper corner.

from libc.math cimport INFINITY


cdef inline void empty_box(double* box, Py_ssize_t features) noexcept nogil:
    cdef Py_ssize_t feature
    for feature in range(features):
        box[feature] = INFINITY
        box[features + feature] = -INFINITY


cdef inline void enclose(double* box, const double* point, Py_ssize_t features) noexcept nogil:
    cdef Py_ssize_t feature
    cdef double value
    for feature in range(features):
        value = point[feature]
        box[feature] = min(box[feature], value)
        box[features + feature] = max(box[features + feature], value)


cdef inline void unite(double* box, const double* other, Py_ssize_t features) noexcept nogil:
    cdef Py_ssize_t feature
    for feature in range(features):
        box[feature] = min(box[feature], other[feature])
        box[features + feature] = max(box[features + feature], other[features + feature])

cimport cython
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row


@cython.final
cdef class Costs:
    cdef readonly object array
    cdef const double* weights  # by row, or NULL
    cdef double heaviest
    cdef double scale  # Network.scale
    cdef int form, exponent
    cdef readonly Py_ssize_t outliers

    cdef double at_weight(self, double weight, double distance) noexcept nogil
    # The *reach* inverts `at_weight`: it is the greatest distance whose cost is within the radius.
    cdef double reach_at(self, double weight, double radius) noexcept nogil
    cdef int list_reaches(
        self, const vector[Row]& samples, double radius, vector[double]& reaches
    ) except -1 nogil


cdef inline double cost_of(Costs costs, Row sample, double distance) noexcept nogil:
    return distance if costs.weights == NULL else costs.at_weight(costs.weights[sample], distance)


cdef inline double reach_of(Costs costs, Row sample, double radius) noexcept nogil:
    return radius if costs.weights == NULL else costs.reach_at(costs.weights[sample], radius)

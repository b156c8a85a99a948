cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Metric


@cython.final
cdef class Filtered(Pairs):
    cdef Metric metric
    cdef Points samples, candidates, rough_samples, rough_candidates
    cdef vector[double] buffer


cdef Filtered filtered(Points samples, Points candidates, Metric metric)

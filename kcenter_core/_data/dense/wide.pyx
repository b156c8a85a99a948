"""The index for many features."""

cimport cython

from kcenter_core._data.dense.filtered cimport filtered
from kcenter_core._data.dense.index cimport DenseIndex
from kcenter_core._data.index cimport Index
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core._data.pivots.index cimport pivot_twin
from kcenter_core._runtime.limits cimport Limits

import numpy as np

from kcenter_core._problem.sphere import divisors


@cython.final
cdef class WideIndex(DenseIndex):
    cdef int load(self) except -1:
        tables = self.statement.tables
        if self.statement.metric.name == "cosine" and all([t.dtype == np.float32 for t in tables]):
            self.samples = self.candidates = unit_rows(tables[0], False)
            if not self.samples_are_candidates:
                self.candidates = unit_rows(tables[1], True)
        else:
            DenseIndex.load(self)
        self.pairs = filtered(self.samples, self.candidates, self.metric)
        return 0

    cdef Index twin(self, Limits limits, int threads):
        return pivot_twin(self, limits, threads)


cdef Points unit_rows(array, bint of_candidates):
    """They are divided as they are read, which spares a copy of twice the size."""
    cdef Points points = Points(array)
    points.divisors = as_vector(divisors(array, of_candidates))
    points.box = [-1.0] * points.features + [1.0] * points.features
    return points

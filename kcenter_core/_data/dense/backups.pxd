cimport cython
from libcpp.vector cimport vector

from kcenter_core._data.dense.pairs cimport Pairs
from kcenter_core._data.index cimport Index, Sighting
from kcenter_core.strategy cimport Row


@cython.final
cdef class FarthestFromBackups:
    cdef vector[Row] owners     # for each sample, as many centres as it needs
    cdef vector[double] reaches  # and a cost within which those are

    # See Index.farthest.
    cdef int run(
        self, Index index, Pairs pairs, const vector[Row]& given, double beyond,
        vector[Sighting]& found,
    ) except -1 nogil

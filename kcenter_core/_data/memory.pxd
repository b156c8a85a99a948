from kcenter_core._data.points cimport Points
from kcenter_core._data.source cimport Data


cdef class ArrayData(Data):
    cdef Points samples, candidates  # the same object if the samples are the candidates
    cdef int threads

    cdef list arrays(self)
    cdef int survey(self) except -1

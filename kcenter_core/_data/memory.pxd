from kcenter_core._data.index cimport Index
from kcenter_core._data.kernels.points cimport Points


cdef class MemoryIndex(Index):
    cdef object statement
    cdef Points samples, candidates  # the same object if the samples are the candidates
    cdef int threads

from kcenter_core._data.kernels.points cimport Points
from kcenter_core.strategy cimport Metric


cdef class Lookup(Metric):
    pass


# What stands for the coordinates of so many rows.
cdef Points row_numbers(Py_ssize_t count)

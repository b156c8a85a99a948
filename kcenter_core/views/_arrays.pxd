from libcpp.vector cimport vector

from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Decision, NodeRecord, NodeStatus, Sides


cdef object indices(object selection, Py_ssize_t size, str kind)
cdef object copy_of(const void* values, tuple shape, object dtype)
cdef object sides_of(const Sides* sides)
cdef str status_of(NodeStatus status)
cdef object decision_of(Decision decision, const vector[int]* sets)
cdef object python_record(const NodeRecord* node)
cdef object forwarded(str name, str doc)
cdef object read_only(array)
cdef object as_masks(const Word* sets, Py_ssize_t count, Py_ssize_t size)
cdef vector[Word] all_but(object selection, Py_ssize_t size, str kind) except *


# What the engine lends to a strategy in Python, for one call on one thread.
cdef class View:
    cdef unsigned long thread

    cdef int require(self, bint is_in_call) except -1

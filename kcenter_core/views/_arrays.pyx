"""Between Python's objects and the engine's: checked positions, copies, sets and records."""

from cpython.pythread cimport PyThread_get_thread_ident
from libc.math cimport isnan
from libc.string cimport memcpy

from kcenter_core.bits cimport fill, remove, words_for

import numpy as np

from kcenter_core._errors import StrategyError
from kcenter_core.views import _records
from kcenter_core.views._sides import SideArrays


cdef object indices(object selection, Py_ssize_t size, str kind):
    """The positions that one index, several, or a boolean mask select."""
    chosen = np.asarray(list(selection) if isinstance(selection, (set, frozenset)) else selection)
    if chosen.dtype == bool:
        if chosen.shape != (size,):
            raise IndexError(f"a mask of {kind}s must have the shape ({size},), not {chosen.shape}")
        return np.flatnonzero(chosen)
    if chosen.ndim > 1 or (chosen.size and chosen.dtype.kind not in "iu"):
        raise TypeError(f"{kind}s are chosen by whole numbers or a mask, not by {selection!r}")
    outside = chosen[(chosen < 0) | (chosen >= size)]
    if outside.size:
        raise IndexError(f"there is no {kind} {outside[0]}; they run from 0 to {size - 1}")
    return chosen.astype(np.intp).ravel()


cdef object copy_of(const void* values, tuple shape, object dtype):
    array = np.empty(shape, dtype)
    cdef unsigned char[::1] target = array.reshape(-1).view(np.uint8)
    if array.size:
        memcpy(&target[0], values, array.nbytes)
    return read_only(array)


cdef object read_only(array):
    array.flags.writeable = False
    return array


cdef object as_masks(const Word* sets, Py_ssize_t count, Py_ssize_t size):
    """[set, member], from bit sets that lie one after another."""
    words = copy_of(sets, (count, words_for(size)), np.uint64).astype("<u8", copy=False)
    return read_only(np.unpackbits(words.view(np.uint8), 1, size, "little").view(bool))


cdef vector[Word] all_but(object selection, Py_ssize_t size, str kind) except *:
    cdef vector[Word] bits = vector[Word](words_for(size))
    cdef const Py_ssize_t[::1] chosen = indices(selection, size, kind)
    cdef Py_ssize_t i
    fill(bits.data(), size)
    for i in range(len(chosen)):
        remove(bits.data(), chosen[i])
    return bits


cdef class View:
    def __cinit__(self):
        self.thread = PyThread_get_thread_ident()

    def __init__(self):
        raise TypeError("the engine makes these; to try a strategy, see kcenter_core.testing")

    cdef int require(self, bint is_in_call) except -1:
        if not is_in_call or self.thread != PyThread_get_thread_ident():
            raise StrategyError("this view serves only the call and thread that it was made for")
        return 0


cdef object forwarded(str name, str doc):
    """A view's property for a field of the engine's object, which `_opened` gives."""
    return property(lambda view: getattr(view._opened(), name), doc=doc)


cdef object sides_of(const Sides* sides):
    if sides.most.empty():
        return None
    fields = [sides.needs, sides.groups, sides.least, sides.most, sides.sizes]
    return SideArrays(*[read_only(np.array(values, np.int64)) for values in fields])


cdef str status_of(NodeStatus status):
    return ("open", "branched", "cut off", "solved")[<int>status]


cdef object decision_of(Decision decision, const vector[int]* sets):
    if decision.branch < 0:
        return None
    indices = [None if i < 0 else i for i in (decision.cluster, decision.sample, decision.feature)]
    value = None if isnan(decision.value) else decision.value
    return _records.Decision(decision.branch, *indices, value, tuple(sets[0]) if sets else None)


cdef object python_record(const NodeRecord* node):
    return _records.NodeRecord(
        node.number, node.parent, node.depth, "cover" if node.sets else "clusters",
        status_of(node.status), (<object>node.by).name if node.by else None, node.bound,
        node.cutoff, decision_of(node.decision, node.sets),
        <dict>node.python_data if node.python_data else {},
    )

cimport cython
from libc.stdint cimport int32_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from kcenter_core._data.conditions cimport Conditions
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class Antichain:
    cdef Conditions conditions  # or None
    cdef Py_ssize_t universe, words, columns
    cdef vector[Row] rows
    cdef vector[Word] signatures, index
    cdef unordered_set[Row] stored  # with backups, the rows inserted so far

    cdef void reset(self, Py_ssize_t universe) noexcept nogil
    # The position of a stored signature that has all of these samples, or -1.
    cdef Py_ssize_t dominator(self, const int32_t* samples, Py_ssize_t size) noexcept nogil
    # Whether a candidate of the group with this signature is dominated. Writes samples[size].
    cdef bint dominates(self, int32_t* samples, Py_ssize_t size, int group) noexcept nogil
    # Store a signature; returns its position.
    cdef Py_ssize_t insert(self, Row row, const int32_t* samples, Py_ssize_t size) except -1 nogil
    # Keep the undominated among up to 64 rows. All of them cover the first `n_certain` samples of
    # `signature`, which has room for more. masks[i] has the rows that cover undecided[i].
    cdef int absorb(
        self, const Row* rows, Py_ssize_t size, int32_t* signature, Py_ssize_t n_certain,
        int32_t* undecided, Word* masks, Py_ssize_t n_open,
    ) except -1 nogil
    cdef int export(self, Subproblem subproblem, Limits limits) except -1 nogil

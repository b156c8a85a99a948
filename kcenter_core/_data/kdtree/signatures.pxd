cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kcenter_core._data.kdtree.probes cimport Probes
from kcenter_core._data.kdtree.tree cimport KDTree
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row, Subproblem


@cython.final
cdef class SignatureQuery:
    cdef KDTree tree
    cdef Antichain kept
    cdef Probes witnesses
    cdef vector[Py_ssize_t] stack
    cdef vector[int32_t] signature  # as a list of witnesses
    cdef vector[Word] masks
    cdef vector[Word] groups        # a bit for each group in a cell, modulo 64; 0 until known
    cdef vector[double] panels

    # See Problem.select_candidates. The arrays are the coordinates of the subproblem's rows, and
    # the distance within which each witness is covered.
    cdef int run(
        self, Subproblem subproblem, const vector[double]& witnesses, const vector[double]& given,
        const vector[double]& reaches,
    ) except -1 nogil
    cdef int scan_given(self, const vector[Row]& rows, const double* points) except -1 nogil
    cdef int scan_tree(self) except -1 nogil
    cdef int is_settled(self, Py_ssize_t cell, Py_ssize_t n_near) except -1 nogil
    cdef Word groups_in(self, Py_ssize_t cell) noexcept nogil
    cdef int scan_leaf(self, Py_ssize_t leaf, Py_ssize_t n_near) except -1 nogil
    cdef int scan_block(
        self, const double* panels, const Row* rows, Py_ssize_t size,
        Py_ssize_t n_certain, Py_ssize_t n_open,
    ) except -1 nogil

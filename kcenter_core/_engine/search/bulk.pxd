from libcpp.vector cimport vector

from kcenter_core._data.kdtree.probes cimport Probes
from kcenter_core._engine.search.batches cimport Batch
from kcenter_core._engine.search.coverage cimport Coverage
from kcenter_core._engine.search.layout cimport PointLayout
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Box, Node


cdef class BulkOperations(Coverage):
    cdef Batch batch
    cdef Probes anchors
    cdef vector[Word] found, in_doubt, masks
    cdef vector[double] own_box, anchor_points, reaches

    # The candidates of the set that fail to cover one of these samples. There are coordinates.
    cdef const Word* missing_any(
        self, const Word* candidates, const vector[Py_ssize_t]& samples
    ) except NULL nogil
    # Of the relevant samples of the set, so many that are farthest from the box's far corner.
    cdef int list_outstanding(
        self, Node* node, const Word* among, Box box, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil

    cdef int start_query(
        self, PointLayout layout, const Word* set, const Word* mask
    ) except -1 nogil
    cdef bint has_spans(self) noexcept nogil
    cdef const Word* split(
        self, Node* node, const Word* samples, Box box, double radius, bint is_far
    ) except NULL nogil
    cdef const Word* outside_any(
        self, PointLayout layout, const vector[Py_ssize_t]& anchors
    ) except NULL nogil
    cdef int require_coordinates(self) except -1 nogil

from libcpp.vector cimport vector

from kcenter_core._data.kdtree.probes cimport Probes
from kcenter_core._engine.search.blocks cimport Block
from kcenter_core._engine.search.coverage cimport Coverage
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Box, Node


cdef class BulkOperations(Coverage):
    cdef Block block
    cdef Probes anchors
    cdef vector[Word] found, in_doubt, masks  # `in_doubt` has the members not yet decided
    cdef vector[double] own_box, anchor_points, reaches

    # The candidates of the set that fail to cover one of these samples. It needs coordinates.
    cdef const Word* missing_any(
        self, const Word* candidates, const vector[Py_ssize_t]& samples
    ) except NULL nogil
    # List up to `limit` relevant samples of the set: those farthest from the box's far corner.
    cdef int list_farthest(
        self, Node* node, const Word* among, Box box, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil

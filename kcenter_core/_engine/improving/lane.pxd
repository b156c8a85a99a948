from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Index, RowDistance
from kcenter_core._engine.improving.links cimport Links
from kcenter_core._engine.improving.nets cimport Nets
from kcenter_core._engine.improving.pricing cimport Pricing
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport Lane, Row


cdef class IndexLane(Lane):
    cdef Limits limits
    cdef Index index
    cdef uint64_t random_state
    cdef Links links
    cdef Nets nets
    cdef Pricing pricing

    # Whether it has improved `centers`, and `lower_bound`, since it last reported.
    cdef bint has_radius, has_bound
    cdef vector[RowDistance] found   # what `Index.farthest` says of those centres
    cdef vector[Row] witnesses    # of that bound,
    cdef vector[int64_t] packing  # and their dual weights
    cdef bint is_offering         # it waits within its turn, for `report` to measure an offer

    cdef void allow(self, int64_t memory) noexcept

    # While its thread waits: pass on what it has found, and then take what the others have.
    cdef int report(self, State state, Py_ssize_t slot, bint is_last) except -1
    cdef int catch_up(self, State state) except -1

    # As `offer`, but it keeps nothing.
    cdef double measure(
        self, const vector[Row]& centers, double beyond, vector[RowDistance]& found,
        vector[Row]& missed,
    ) except -1 nogil

    # Keep feasible dual weights if they prove more than is known. Returns whether they do.
    cdef int take_packing(
        self, const vector[Row]& rows, const vector[int64_t]& weights, double radius, int64_t total
    ) except -1 nogil

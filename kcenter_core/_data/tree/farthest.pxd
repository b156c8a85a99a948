cimport cython
from libc.stdint cimport int64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.costs cimport Costs
from kcenter_core._data.index cimport Sighting
from kcenter_core._data.leaders cimport Leaders
from kcenter_core._data.tree.cells cimport CellTree
from kcenter_core._data.tree.fixed cimport FixedCenters
from kcenter_core._data.tree.probes cimport Probes

cdef enum:
    FEW_CENTERS = 16  # are carried down the whole tree


cdef struct Visit:
    Py_ssize_t cell
    Py_ssize_t center  # the centre that bounds the cell best; -1 for a fixed one
    double reach       # no point of the cell is farther from that centre


# What the last query showed of a cell.
cdef struct Memo:
    double reach        # no point of the cell was farther from the centres
    bint has_children   # whether theirs are as recent


@cython.final
cdef class FarthestQuery:
    cdef CellTree tree
    cdef FixedCenters fixed
    cdef Costs costs
    cdef vector[double] heaviest  # weight in each cell; negative until known
    cdef Probes centers
    cdef Probes departed  # the last query's centres that this one lacks
    cdef deque[Probes] levels, departed_levels
    cdef vector[Memo] memos
    cdef Sighting* by_center
    cdef Leaders leaders
    cdef double beyond
    cdef bint may_recall
    cdef Py_ssize_t backups
    cdef vector[double] ranked  # with backups: the least distances, of a cell or of each lane

    # See Index.farthest. `found` has an entry for each cluster, and `leaders` gets the rest.
    cdef int run(
        self, const vector[double]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil
    # The next query differs from the last by the loss of these centres, and by any new ones.
    cdef int recall(self, const vector[double]& departed) except -1 nogil

    cdef int descend(
        self, Probes* centers, Probes* departed, Visit visit, size_t depth
    ) except -1 nogil
    cdef double cost_in(self, Py_ssize_t cell, double distance) except -1 nogil
    cdef double weight_in(self, Py_ssize_t cell) noexcept nogil
    cdef int plan_visit(self, Probes* centers, Py_ssize_t cell, Visit* visit) except -1 nogil
    cdef int rank_leaf(
        self, Probes* centers, Visit leaf, double* nearest, int64_t* owners
    ) except -1 nogil
    cdef double scan(self, Probes* centers, Visit leaf) except -1 nogil

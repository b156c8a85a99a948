"""All the rows of a cell tree, by the nearest of some given points."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t
from libcpp.algorithm cimport sort
from libcpp.deque cimport deque
from libcpp.utility cimport pair

from kcenter_core._data.kernels.vectors cimport BLOCK
from kcenter_core._data.tree.cells cimport Cell
from kcenter_core._data.tree.probes cimport (
    Probes,
    approach_leaf,
    choose_near,
    load,
    measure,
    narrowed,
)

ctypedef pair[double, uint32_t] Member  # a distance, and a row
ctypedef vector[Member] Members


cdef int gather_rows(
    CellTree tree, const vector[double]& points, vector[vector[Row]]& groups
) except -1 nogil:
    cdef Probes probes
    cdef deque[Probes] levels
    cdef vector[Members] found
    cdef Member member
    cdef size_t i
    load(&probes, points, tree.n_features)
    found.resize(probes.count)
    descend(tree, &probes, 0, levels, 0, found.data())
    groups.clear()
    groups.resize(found.size())
    for i in range(found.size()):
        tree.limits.spend(40 * found[i].size())
        sort(found[i].begin(), found[i].end())
        groups[i].reserve(found[i].size())
        for member in found[i]:
            groups[i].push_back(member.second)
        Members().swap(found[i])
    return 0


cdef int descend(
    CellTree tree, Probes* probes, Py_ssize_t cell, deque[Probes]& levels, size_t depth,
    Members* found,
) except -1 nogil:
    cdef Py_ssize_t i, child = tree.enter(cell)
    cdef double reach = INFINITY
    tree.limits.spend((BLOCK + 3 * probes.count) * tree.n_features)
    measure(probes, tree, cell)
    for i in range(probes.count):
        reach = min(reach, probes.far[i])
    if not child:
        return scan(tree, probes, cell, reach, found)
    probes = narrowed(probes, choose_near(probes, reach), levels, depth, tree.n_features)
    descend(tree, probes, child, levels, depth + 1, found)
    return descend(tree, probes, child + 1, levels, depth + 1, found)


cdef int scan(
    CellTree tree, Probes* probes, Py_ssize_t leaf, double reach, Members* found
) except -1 nogil:
    cdef Cell cell = tree.cells[leaf]
    cdef double[BLOCK] nearest
    cdef int64_t[BLOCK] owners
    cdef Py_ssize_t i, lane
    for lane in range(BLOCK):
        nearest[lane] = INFINITY
    approach_leaf(probes, tree, leaf, reach, nearest, owners)
    for i in range(cell.size + cell.repeats):
        lane = 0 if cell.repeats else i
        found[probes.ids[owners[lane]]].push_back(Member(nearest[lane], tree.order[cell.start + i]))
    return 0

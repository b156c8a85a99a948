# The few points that a query carries down the cell tree: centres, or witnesses.

from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kcenter_core._data.cells cimport CellTree, box_of
from kcenter_core._data.kernels cimport box_distances, pack, padded
from kcenter_core.strategy cimport Box, Row


cdef cppclass Probes:
    Py_ssize_t count
    vector[double] points, panels  # the same coordinates, by row and packed
    vector[double] near, far       # distances to the box last measured
    vector[int32_t] chosen         # room for a list of probes


cdef inline int load(Probes* probes, CellTree tree, const vector[Row]& rows) except -1 nogil:
    cdef Py_ssize_t features = tree.n_features, i, feature
    cdef const double* point
    probes.count = rows.size()
    probes.points.resize(probes.count * features)
    probes.panels.resize(padded(probes.count) * features)
    probes.near.resize(padded(probes.count))
    probes.far.resize(padded(probes.count))
    probes.chosen.resize(probes.count + 1)
    for i in range(probes.count):
        point = tree.points + rows[i] * features
        pack(probes.panels.data(), i, point, features)
        for feature in range(features):
            probes.points[i * features + feature] = point[feature]
    return 0


cdef inline void measure(Probes* probes, CellTree tree, Py_ssize_t cell) noexcept nogil:
    cdef Box box = box_of(tree, cell)
    box_distances(
        probes.panels.data(), probes.count, tree.n_features, box.lower, box.upper,
        probes.near.data(), probes.far.data(),
    )

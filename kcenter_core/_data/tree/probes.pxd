# The few points that a query carries down the cell tree: centres, or witnesses.

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.kernels.vectors cimport approach, box_distances, pack, padded
from kcenter_core._data.tree.cells cimport CellTree, box_of
from kcenter_core.strategy cimport Box


cdef cppclass Probes:
    Py_ssize_t count
    vector[double] points, panels  # the same coordinates, by row and packed
    vector[double] near, far       # distances to the box last measured
    vector[int32_t] chosen         # room for a list of probes


cdef inline int load(
    Probes* probes, const vector[double]& points, Py_ssize_t features
) except -1 nogil:
    cdef Py_ssize_t i
    probes.count = points.size() // features
    probes.points = points
    probes.panels.resize(padded(probes.count) * features)
    probes.near.resize(padded(probes.count))
    probes.far.resize(padded(probes.count))
    probes.chosen.resize(probes.count + 1)
    for i in range(probes.count):
        pack(probes.panels.data(), i, &points[i * features], features)
    return 0


cdef inline void measure(Probes* probes, CellTree tree, Py_ssize_t cell) noexcept nogil:
    cdef Box box = box_of(tree, cell)
    box_distances(
        tree.metric.norm, probes.panels.data(), probes.count, tree.n_features, box.lower, box.upper,
        probes.near.data(), probes.far.data(),
    )


cdef inline int approach_leaf(
    Probes* probes, CellTree tree, Py_ssize_t leaf, double reach, double* nearest, int64_t* owners
) except -1 nogil:
    """The kernel `approach`, with the probes that come within `reach` of the leaf's box."""
    cdef Py_ssize_t probe, n_chosen = 0
    measure(probes, tree, leaf)
    for probe in range(probes.count):
        probes.chosen[n_chosen] = probe
        n_chosen += probes.near[probe] <= reach
    approach(
        tree.metric.norm, tree.packed(leaf), tree.cells[leaf].size, tree.n_features,
        probes.points.data(), probes.chosen.data(), n_chosen, nearest, owners,
    )
    return 0

# Probes are the query points, centres or samples, that descend the k-d tree together. If they are
# many, each level passes on only those that are near its cell's bounding box.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport min_element, nth_element
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.kdtree.tree cimport KDTree, box_of
from kcenter_core._data.kernels.vectors cimport box_distances, merge_nearest, pack, padded
from kcenter_core.strategy cimport Box


cdef cppclass Probes:
    Py_ssize_t count
    vector[double] points, panels  # the same coordinates, row by row and in SIMD panels
    vector[double] near, far       # distances to the box last measured
    vector[double] radii           # of the probes' balls, in a range search
    vector[int32_t] chosen         # room for a list of probes
    vector[int32_t] ids            # their positions among those that the query began with


cdef inline int make_room(Probes* probes, Py_ssize_t count, Py_ssize_t features) except -1 nogil:
    if <Py_ssize_t>probes.chosen.size() <= count:
        probes.panels.resize(padded(count) * features)
        probes.near.resize(padded(count))
        probes.far.resize(padded(count))
        probes.chosen.resize(count + 1)
        probes.ids.resize(count)
        probes.radii.resize(count)
    return 0


cdef inline int load(
    Probes* probes, const vector[double]& points, Py_ssize_t features
) except -1 nogil:
    cdef Py_ssize_t i
    probes.count = points.size() // features
    probes.points = points
    make_room(probes, probes.count, features)
    for i in range(probes.count):
        probes.ids[i] = i
        pack(probes.panels.data(), i, &points[i * features], features)
    return 0


cdef inline int load_balls(
    Probes* probes, const vector[double]& points, const vector[double]& radii, Py_ssize_t features
) except -1 nogil:
    cdef size_t i
    load(probes, points, features)
    for i in range(radii.size()):
        probes.radii[i] = radii[i]
    return 0


cdef inline Py_ssize_t choose_touching(Probes* probes, int32_t* chosen) noexcept nogil:
    """List the probes whose ball meets the box last measured; returns their number."""
    cdef Py_ssize_t probe, n_chosen = 0
    cdef const double* near = probes.near.data()
    cdef const double* radii = probes.radii.data()
    for probe in range(probes.count):
        chosen[n_chosen] = probe
        n_chosen += near[probe] <= radii[probe]
    return n_chosen


cdef inline Py_ssize_t choose_near(Probes* probes, double reach) noexcept nogil:
    """List in `chosen` the probes within reach of the box last measured; returns their number."""
    cdef Py_ssize_t probe, n_chosen = 0
    cdef int32_t* chosen = probes.chosen.data()
    cdef const double* near = probes.near.data()
    for probe in range(probes.count):
        chosen[n_chosen] = probe
        n_chosen += near[probe] <= reach
    return n_chosen


cdef inline bint is_worth_narrowing(Probes* probes, Py_ssize_t n_chosen) noexcept nogil:
    return 4 * n_chosen + 16 <= 3 * probes.count


cdef inline Probes* narrowed(
    Probes* probes, Py_ssize_t n_chosen, deque[Probes]& levels, size_t depth, Py_ssize_t features
) except NULL nogil:
    """Copy the chosen probes to `levels[depth]`; or return all, if too few would be dropped."""
    cdef Py_ssize_t i, feature
    cdef const double* point
    if not is_worth_narrowing(probes, n_chosen):
        return probes
    if levels.size() <= depth:
        levels.resize(depth + 1)
    cdef Probes* kept = &levels[depth]
    kept.count = n_chosen
    make_room(kept, n_chosen, features)
    kept.points.resize(max(<Py_ssize_t>kept.points.size(), n_chosen * features))
    for i in range(n_chosen):
        point = &probes.points[probes.chosen[i] * features]
        kept.ids[i], kept.radii[i] = probes.ids[probes.chosen[i]], probes.radii[probes.chosen[i]]
        pack(kept.panels.data(), i, point, features)
        for feature in range(features):
            kept.points[i * features + feature] = point[feature]
    return kept


cdef inline void measure_near(Probes* probes, KDTree tree, Py_ssize_t cell) noexcept nogil:
    measure(probes, tree, cell, probes.near.data(), NULL)


cdef inline void measure_far(Probes* probes, KDTree tree, Py_ssize_t cell) noexcept nogil:
    measure(probes, tree, cell, NULL, probes.far.data())


cdef inline void measure(
    Probes* probes, KDTree tree, Py_ssize_t cell, double* near, double* far
) noexcept nogil:
    cdef Box box = box_of(tree, cell)
    box_distances(
        tree.metric.norm, probes.panels.data(), probes.count, tree.n_features, box.lower, box.upper,
        near, far,
    )


cdef inline double least_far(Probes* probes, Py_ssize_t n_ranks) noexcept nogil:
    """A distance within which every point of the box last measured has `n_ranks` probes."""
    cdef double* far = probes.far.data()
    if probes.count < n_ranks:
        return INFINITY
    if n_ranks == 1:
        return min_element(far, far + probes.count)[0]
    nth_element(far, far + n_ranks - 1, far + probes.count)
    return far[n_ranks - 1]


cdef inline int merge_into_leaf(
    Probes* probes, KDTree tree, Py_ssize_t leaf, double reach, Py_ssize_t n_ranks,
    double* nearest, int64_t* owners,
) except -1 nogil:
    """Update the leaf's nearest neighbours with the probes that are within `reach` of its box."""
    measure_near(probes, tree, leaf)
    cdef Py_ssize_t n_chosen = choose_near(probes, reach)
    merge_nearest(
        tree.metric.norm, tree.packed(leaf), tree.cells[leaf].size, tree.n_features,
        probes.points.data(), probes.chosen.data(), n_chosen, n_ranks, nearest, owners,
    )
    return 0

# Projects rows of the data, in units of the first radius, and puts the points into a k-d tree.

from libc.math cimport sqrt
from libc.stdint cimport uint32_t
from libcpp.algorithm cimport equal, nth_element
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Row
from plugins.improvers.projection.headers cimport MOST_AXES, BoxTree, Neighbor, Points, Space


# See `Axes` in pca.py.
cdef cppclass Projection:
    Space space
    vector[double] origin
    vector[vector[double]] basis  # [feature, axis]
    double unit, rounding, noise


cdef inline float reach_at(Projection* own, double radius, int caution) noexcept nogil:
    """A radius as a length here. Without caution it is a little longer, so that no tie is lost."""
    cdef double length = own.space.length_of(radius) / own.unit
    cdef double margin = min((3.0 ** caution - 2) * own.rounding, 0.01 + 2 * own.noise)
    return sqrt(max(length * length - 2 * own.noise, 0.0)) * (1 - margin)


cdef inline int project(
    Projection* own, Lane lane, const vector[Row]& rows, bint are_candidates, Points* points
) except -1 nogil:
    cdef size_t n_features = own.origin.size(), batch = (1 << 16) // n_features + 1, first = 0, i
    cdef size_t work_per_feature = 3 + (0 if own.basis.empty() else own.space.axes // 2)
    cdef float[MOST_AXES] point
    cdef vector[double] values
    cdef vector[Row] some
    points.reset(own.space.axes, rows.size())
    while first < rows.size():
        some.assign(rows.begin() + first, rows.begin() + min(first + batch, rows.size()))
        lane.locate(some, are_candidates, values)
        for i in range(some.size()):
            project_one(own, &values[i * n_features], point)
            points.add(point, some[i])
        lane.spend(some.size() * (30 + n_features * work_per_feature))
        first += batch
    return 0


cdef inline void project_one(Projection* own, const double* values, float* point) noexcept nogil:
    cdef double farthest = 1e6, value
    cdef double[MOST_AXES] sums
    cdef size_t feature
    cdef int axis
    for axis in range(own.space.axes):
        sums[axis] = values[axis] - own.origin[axis] if own.basis.empty() else 0
    for feature in range(own.basis.size()):
        value = values[feature] - own.origin[feature]
        for axis in range(own.space.axes):
            sums[axis] += value * own.basis[feature][axis]
    for axis in range(own.space.axes):
        point[axis] = max(min(sums[axis] / own.unit, farthest), -farthest)


cdef inline int drop_repeats(Points* points, int axes) except -1 nogil:
    """Those that a small hash table remembers, which it does if they are many or close together."""
    cdef vector[size_t] seen = vector[size_t](1 << 16, points.size())
    cdef size_t count = 0, earlier, i
    cdef uint32_t key
    cdef int axis
    for i in range(points.size()):
        key = 0
        for axis in range(axes):
            key = (key ^ key >> 15 ^ (<const uint32_t*>points[0][i])[axis]) * 0x9E3779B1U
        earlier = seen[key >> 16]
        if earlier < count and equal(points[0][i], points[0][i] + axes, points[0][earlier]):
            continue
        if count < i:
            points.put(count, points[0][i], points.ids[i])
        seen[key >> 16] = count
        count += 1
    points.resize(count)
    return 0


cdef inline int build_tree(
    BoxTree* tree, Lane lane, Space space, Points& points, size_t per_leaf, vector[int]& slots
) except -1 nogil:
    """It gives the slot of each point."""
    cdef vector[Neighbor] keys = vector[Neighbor](points.size())
    cdef size_t i
    cdef int own
    for i in range(points.size()):
        keys[i].second = i
    sort_into_leaves(lane, points, space.axes, keys.data(), keys.size(), per_leaf)
    tree.reset(space, (points.size() + per_leaf - 1) // per_leaf)
    slots.resize(points.size())
    for i in range(points.size()):
        own = keys[i].second
        slots[own] = tree.put(i // per_leaf, points[own], points.ids[own])
    return 0


cdef inline int sort_into_leaves(
    Lane lane, Points& points, int axes, Neighbor* keys, size_t count, size_t per_leaf
) except -1 nogil:
    """The first half has a power of two of leaves, so that the nodes of the tree are compact."""
    cdef size_t half = per_leaf, i
    lane.spend(12 * count + 10 * axes)
    if count <= per_leaf:
        return 0
    while 2 * half < count:
        half *= 2
    cdef int axis = widest_axis(points, axes, keys, count)
    for i in range(count):
        keys[i].first = points[keys[i].second][axis]
    nth_element(keys, keys + half, keys + count)
    sort_into_leaves(lane, points, axes, keys, half, per_leaf)
    return sort_into_leaves(lane, points, axes, keys + half, count - half, per_leaf)


cdef inline int widest_axis(Points& points, int axes, Neighbor* keys, size_t count) noexcept nogil:
    """By the variance of a few of the points."""
    cdef size_t n_seen = min(count, <size_t>32), stride = count // n_seen, i
    cdef float total, squares, value, most = 0
    cdef int best = 0, axis
    for axis in range(axes):
        total = squares = 0
        for i in range(n_seen):
            value = points[keys[i * stride].second][axis] - points[keys.second][axis]
            total += value
            squares += value * value
        if squares - total * total / n_seen > most:
            best, most = axis, squares - total * total / n_seen
    return best

"""Nearest neighbours on a k-d tree: of one query point among the tree's points, and of all of the
tree's points among given candidates (`list_nearest_in`) or the fixed centres (`FixedCenters`)."""

cimport cython
from libc.math cimport INFINITY
from libcpp.deque cimport deque

from kcenter_core._data.kdtree.probes cimport (
    choose_near,
    least_far,
    load,
    measure_far,
    measure_near,
    merge_into_leaf,
    narrowed,
)
from kcenter_core._data.kdtree.tree cimport Cell, box_of
from kcenter_core._data.kernels.points cimport read
from kcenter_core._data.kernels.vectors cimport BLOCK, merge_nearest, pack, padded
from kcenter_core.strategy cimport Row

cdef Py_ssize_t MANY_FIXED = 1000  # labelling all points then beats measuring these in each cell
cdef Py_ssize_t FEW_CANDIDATES = 100  # measuring them all is quicker than splitting the tree


cdef int find_nearest(
    KDTree tree, const double* point, RowDistance* nearest, const char* is_open=NULL
) except -1 nogil:
    cdef vector[Py_ssize_t] stack
    cdef Py_ssize_t cell, child, i, size
    cdef bint right_first
    cdef double distance
    stack.push_back(0)
    while not stack.empty():
        cell = stack.back()
        stack.pop_back()
        if tree.metric.to_box(point, box_of(tree, cell)) >= nearest.distance:
            continue
        child = tree.enter(cell)
        if child:
            distance = tree.metric.to_box(point, box_of(tree, child))
            right_first = tree.metric.to_box(point, box_of(tree, child + 1)) < distance
            stack.push_back(child + 1 - right_first)
            stack.push_back(child + right_first)
            continue
        size = tree.cells[cell].size + tree.cells[cell].repeats * (is_open != NULL)
        for i in range(tree.cells[cell].start, tree.cells[cell].start + size):
            if is_open != NULL and not is_open[tree.order[i]]:
                continue
            distance = tree.metric.distance(
                point, read(tree.points, tree.order[i], tree.buffer.data())
            )
            if distance < nearest.distance:
                nearest[0] = RowDistance(tree.order[i], distance)
    return 0


cdef cppclass Labelling:
    Py_ssize_t n_ranks
    int64_t* centers
    double* distances
    deque[Probes] levels
    vector[double] nearest  # for the current block; see `merge_nearest`
    vector[int64_t] owners


cdef int list_nearest_in(
    KDTree tree, const vector[double]& candidates, Py_ssize_t n_ranks, int64_t* centers,
    double* distances,
) except -1 nogil:
    cdef Labelling own
    cdef Probes probes
    own.n_ranks, own.centers, own.distances = n_ranks, centers, distances
    load(&probes, candidates, tree.n_features)
    if probes.count <= FEW_CANDIDATES:
        return label_in_blocks(&own, tree, &probes)
    return label_cell(&own, tree, &probes, 0, 0)


cdef int label_in_blocks(Labelling* own, KDTree tree, Probes* probes) except -1 nogil:
    cdef Py_ssize_t features = tree.n_features, size, lane
    cdef vector[double] panels = vector[double](BLOCK * features)
    cdef Row start = 0
    while start < tree.points.count:
        size = min(tree.points.count - start, <Py_ssize_t>BLOCK)
        for lane in range(size):
            pack(panels.data(), lane, read(tree.points, start + lane, tree.buffer.data()), features)
        begin_block(own)
        merge_nearest(
            tree.metric.norm, panels.data(), size, features, probes.points.data(),
            probes.ids.data(), probes.count, own.n_ranks, own.nearest.data(), own.owners.data(),
        )
        for lane in range(size):
            write_row(own, probes, lane, start + lane)
        tree.limits.spend(size * probes.points.size())
        start += size
    return 0


cdef int label_cell(
    Labelling* own, KDTree tree, Probes* probes, Py_ssize_t index, size_t depth
) except -1 nogil:
    cdef Py_ssize_t child = tree.enter(index), i
    cdef Cell cell = tree.cells[index]
    tree.limits.spend(BLOCK * probes.count * tree.n_features)
    measure_far(probes, tree, index)
    cdef double reach = least_far(probes, own.n_ranks)
    if child:
        measure_near(probes, tree, index)
        probes = narrowed(probes, choose_near(probes, reach), own.levels, depth, tree.n_features)
        label_cell(own, tree, probes, child, depth + 1)
        return label_cell(own, tree, probes, child + 1, depth + 1)
    begin_block(own)
    merge_into_leaf(probes, tree, index, reach, own.n_ranks, own.nearest.data(), own.owners.data())
    for i in range(cell.size + cell.repeats):
        write_row(own, probes, 0 if cell.repeats else i, tree.order[cell.start + i])
    return 0


cdef inline int begin_block(Labelling* own) except -1 nogil:
    own.nearest.assign(BLOCK * own.n_ranks, INFINITY)
    own.owners.assign(BLOCK * own.n_ranks, -1)
    return 0


cdef inline void write_row(Labelling* own, Probes* probes, Py_ssize_t lane, Row row) noexcept nogil:
    cdef Py_ssize_t rank, owner
    for rank in range(own.n_ranks):
        owner = own.owners[rank * BLOCK + lane]
        own.centers[row * own.n_ranks + rank] = -1 if owner < 0 else probes.ids[owner]
        own.distances[row * own.n_ranks + rank] = own.nearest[rank * BLOCK + lane]


@cython.final
cdef class FixedCenters:
    """Distances to the fixed centres. Each cell measures them once, for all later queries."""

    def __init__(self, KDTree tree, vector[double] points):
        self.tree = tree
        load(&self.centers, points, tree.n_features)

    cdef double reach(self, Py_ssize_t cell) except -1 nogil:
        if not self.centers.count:
            return INFINITY
        if self.centers.count > MANY_FIXED and self.by_row.empty():
            label_all(self)
        self.reaches.resize(self.tree.cells.size(), -1)
        if self.reaches[cell] < 0:
            self.tree.limits.work += self.centers.points.size()
            measure_far(&self.centers, self.tree, cell)
            self.reaches[cell] = least_far(&self.centers, 1)
        return self.reaches[cell]

    cdef int copy_distances(self, Py_ssize_t leaf, double* nearest) except -1 nogil:
        cdef Py_ssize_t lane, lanes = padded(self.tree.cells[leaf].size)
        cdef int64_t[BLOCK] owners
        if not self.by_row.empty():
            for lane in range(self.tree.cells[leaf].size):
                nearest[lane] = self.by_row[self.tree.order[self.tree.cells[leaf].start + lane]]
            return 0
        if self.centers.count:
            self.distances.resize(self.tree.cells.size())
            if self.distances[leaf].empty():
                self.distances[leaf].resize(lanes, INFINITY)
                merge_into_leaf(
                    &self.centers, self.tree, leaf, self.reach(leaf), 1,
                    self.distances[leaf].data(), owners,
                )
        for lane in range(lanes):
            nearest[lane] = self.distances[leaf][lane] if self.centers.count else INFINITY
        return 0


cdef int label_all(FixedCenters own) except -1 nogil:
    """This splits the whole tree, so every cell gets its reach. Children follow their parent."""
    cdef vector[double] distances = vector[double](own.tree.points.count)
    cdef vector[int64_t] labels = vector[int64_t](distances.size())
    cdef Py_ssize_t index, i
    cdef Cell cell
    list_nearest_in(own.tree, own.centers.points, 1, labels.data(), distances.data())
    own.reaches.assign(own.tree.cells.size(), 0)
    for index in reversed(range(<Py_ssize_t>own.tree.cells.size())):
        cell = own.tree.cells[index]
        if cell.children:
            own.reaches[index] = max(own.reaches[cell.children], own.reaches[cell.children + 1])
        for i in range(cell.start, cell.start + (0 if cell.children else cell.size)):
            if distances[own.tree.order[i]] > own.reaches[index]:
                own.reaches[index] = distances[own.tree.order[i]]
    own.by_row.swap(distances)
    return 0

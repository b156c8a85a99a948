"""Finds the samples farthest from given centres, by branch and bound on the k-d tree's cells.

The farthest of all is exact. For each centre it also keeps a far sample, as a further witness, but
enters a cell for that only if the cell may cost more than `beyond`.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.kdtree.probes cimport (
    choose_near,
    least_far,
    load,
    measure_far,
    measure_near,
    merge_into_leaf,
    narrowed,
)
from kcenter_core._data.kdtree.tree cimport Cell
from kcenter_core._data.kernels.vectors cimport BLOCK
from kcenter_core._data.top_k cimport admit, reset
from kcenter_core.strategy cimport Row

cdef Py_ssize_t FEW_CENTERS = 16  # up to this many are carried down the tree without filtering


cdef struct Visit:
    Py_ssize_t cell
    Py_ssize_t center  # the centre that bounds the cell best; -1 for a fixed one
    double reach       # bounds the distance from its points to their `n_ranks`-th nearest centre


@cython.final
cdef class FarthestQuery:
    def __init__(self, KDTree tree, FixedCenters fixed, Costs costs, Py_ssize_t backups=0):
        self.tree, self.fixed, self.costs, self.n_ranks = tree, fixed, costs, 1 + backups
        self.nearest.resize(BLOCK * self.n_ranks)
        self.owners.resize(BLOCK * self.n_ranks)

    cdef int run(
        self, const vector[double]& centers, double beyond, vector[RowDistance]& found
    ) except -1 nogil:
        cdef Visit root
        self.beyond, self.by_center = beyond, found.data() + 1
        reset(&self.costliest, self.costs.outliers)
        load(&self.centers, centers, self.tree.n_features)
        plan_visit(self, &self.centers, 0, &root)
        return descend(self, &self.centers, root, 0)


cdef int descend(FarthestQuery own, Probes* centers, Visit visit, size_t depth) except -1 nogil:
    cdef Py_ssize_t features = own.tree.n_features, child
    cdef Visit left, right
    cdef double floor = max(own.beyond, own.by_center[visit.center].distance)
    if cost_in(own, visit.cell, visit.reach) <= min(floor, own.costliest.floor):
        return 0
    own.tree.limits.spend(BLOCK * features + 3 * centers.count * features)
    child = own.tree.enter(visit.cell)
    if not child:
        return scan(own, centers, visit)
    if centers.count > FEW_CENTERS:
        measure_near(centers, own.tree, visit.cell)
        centers = narrowed(centers, choose_near(centers, visit.reach), own.levels, depth, features)
    plan_visit(own, centers, child, &left)
    plan_visit(own, centers, child + 1, &right)
    descend(own, centers, right if left.reach < right.reach else left, depth + 1)
    return descend(own, centers, left if left.reach < right.reach else right, depth + 1)


cdef int plan_visit(
    FarthestQuery own, Probes* centers, Py_ssize_t cell, Visit* visit
) except -1 nogil:
    cdef Py_ssize_t center
    visit[0] = Visit(cell, -1, own.fixed.reach(cell))
    measure_far(centers, own.tree, cell)
    for center in range(centers.count):
        if centers.far[center] < visit.reach:
            visit[0] = Visit(cell, centers.ids[center], centers.far[center])
    if own.n_ranks > 1:
        visit.reach = least_far(centers, own.n_ranks)
    return 0


cdef inline double cost_in(FarthestQuery own, Py_ssize_t cell, double distance) except -1 nogil:
    """An upper bound on the cost of any sample of the cell at this distance."""
    if own.costs.weights == NULL:
        return distance
    own.heaviest.resize(own.tree.cells.size(), -1)
    return own.costs.at_weight(weight_in(own, cell) if cell else own.costs.heaviest, distance)


cdef double weight_in(FarthestQuery own, Py_ssize_t index) noexcept nogil:
    cdef Cell cell = own.tree.cells[index]
    cdef double weight = own.heaviest[index]
    cdef Py_ssize_t i
    if weight < 0 and cell.children:
        for i in range(cell.children, cell.children + 2):
            weight = max(weight, weight_in(own, i))
    elif weight < 0:
        for i in range(cell.start, cell.start + cell.size + cell.repeats):
            weight = max(weight, own.costs.weights[own.tree.order[i]])
    own.heaviest[index] = weight
    return weight


cdef int scan(FarthestQuery own, Probes* centers, Visit leaf) except -1 nogil:
    cdef Cell cell = own.tree.cells[leaf.cell]
    cdef double* nearest = own.nearest.data()
    cdef int64_t* owners = own.owners.data()
    cdef const double* last = nearest + BLOCK * (own.n_ranks - 1)
    cdef bint is_plain = own.costs.weights == NULL and not own.costs.outliers
    cdef Py_ssize_t lane, i
    cdef RowDistance* found
    cdef double cost
    cdef Row row
    for lane in range(BLOCK):
        owners[lane] = -1
    for lane in range(BLOCK, BLOCK * own.n_ranks):
        nearest[lane] = INFINITY
    own.tree.limits.work += BLOCK * (own.n_ranks - 1) * min(centers.count, FEW_CENTERS)
    own.fixed.copy_distances(leaf.cell, nearest)
    merge_into_leaf(centers, own.tree, leaf.cell, leaf.reach, own.n_ranks, nearest, owners)
    for i in range(cell.size + cell.repeats * (not is_plain)):
        lane = 0 if cell.repeats else i  # a leaf of equal points measures only the first
        found = own.by_center + (-1 if owners[lane] < 0 else centers.ids[owners[lane]])
        if is_plain and last[lane] <= found.distance:
            continue
        row = own.tree.order[cell.start + i]
        cost = cost_of(own.costs, row, last[lane])
        if cost > found.distance:
            found[0] = RowDistance(row, cost)
        if cost > own.costliest.floor:
            admit(&own.costliest, row, cost)
    return 0

"""The farthest samples from given centres, skipping cells that cannot hold one.

Successive queries of a local search differ in few centres. A cell that none of the departed ones
was near is no farther than it was.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport rank_in
from kcenter_core._data.kernels.vectors cimport BLOCK, approach
from kcenter_core._data.leaders cimport admit, reset
from kcenter_core._data.tree.cells cimport Cell
from kcenter_core._data.tree.probes cimport (
    approach_leaf,
    choose_near,
    load,
    measure_far,
    measure_near,
    narrowed,
)
from kcenter_core.strategy cimport Row


@cython.final
cdef class FarthestQuery:
    def __init__(self, CellTree tree, FixedCenters fixed, Costs costs, Py_ssize_t backups=0):
        self.tree, self.fixed, self.costs, self.backups = tree, fixed, costs, backups

    cdef int run(
        self, const vector[double]& centers, double beyond, vector[Sighting]& found
    ) except -1 nogil:
        cdef Visit root
        self.beyond = beyond
        reset(&self.leaders, self.costs.outliers)
        self.by_center = found.data() + 1
        load(&self.centers, centers, self.tree.n_features)
        self.plan_visit(&self.centers, 0, &root)
        cdef Probes* departed = &self.departed if self.may_recall else NULL
        self.may_recall = False
        self.memos.resize(max(self.memos.size(), <size_t>1))
        return self.descend(&self.centers, departed, root, 0)

    cdef int recall(self, const vector[double]& departed) except -1 nogil:
        self.may_recall = True
        return load(&self.departed, departed, self.tree.n_features)

    cdef int descend(
        self, Probes* centers, Probes* departed, Visit visit, size_t depth
    ) except -1 nogil:
        """`departed` is NULL if the cell's memo is not of the last query."""
        cdef Py_ssize_t features = self.tree.n_features, child, n_departed
        cdef Memo memo = self.memos[visit.cell]
        cdef Visit left, right
        cdef double floor = max(self.beyond, self.by_center[visit.center].distance)
        if self.cost_in(visit.cell, visit.reach) <= min(floor, self.leaders.floor):
            self.memos[visit.cell] = Memo(visit.reach, False)
            return 0
        self.tree.limits.spend(BLOCK * features + 3 * centers.count * features)
        if departed != NULL:
            measure_near(departed, self.tree, visit.cell)
            n_departed = choose_near(departed, memo.reach)
            floor = min(self.beyond, self.leaders.floor)
            if not n_departed and self.cost_in(visit.cell, memo.reach) <= floor:
                return 0
            departed = narrowed(departed, n_departed, self.departed_levels, depth, features)
        child = self.tree.enter(visit.cell)
        if not child:
            memo = Memo(self.scan(centers, visit), False)
            self.memos[visit.cell] = memo
            return 0
        if centers.count > FEW_CENTERS:
            measure_near(centers, self.tree, visit.cell)
            centers = narrowed(
                centers, choose_near(centers, visit.reach), self.levels, depth, features
            )
        if self.memos.size() < self.tree.cells.size():
            self.memos.resize(self.tree.cells.size())
        if not memo.has_children:
            departed = NULL
        self.plan_visit(centers, child, &left)
        self.plan_visit(centers, child + 1, &right)
        self.descend(centers, departed, right if left.reach < right.reach else left, depth + 1)
        self.descend(centers, departed, left if left.reach < right.reach else right, depth + 1)
        memo = Memo(max(self.memos[child].reach, self.memos[child + 1].reach), True)
        self.memos[visit.cell] = memo
        return 0

    cdef double cost_in(self, Py_ssize_t cell, double distance) except -1 nogil:
        """No sample of the cell costs more at this distance."""
        if self.costs.weights == NULL:
            return distance
        self.heaviest.resize(self.tree.cells.size(), -1)
        return self.costs.at_weight(self.weight_in(cell) if cell else self.costs.heaviest, distance)

    cdef double weight_in(self, Py_ssize_t cell) noexcept nogil:
        cdef Cell own = self.tree.cells[cell]
        cdef double weight = self.heaviest[cell]
        cdef Py_ssize_t i
        if weight < 0 and own.children:
            for i in range(own.children, own.children + 2):
                weight = max(weight, self.weight_in(i))
        elif weight < 0:
            for i in range(own.start, own.start + own.size + own.repeats):
                weight = max(weight, self.costs.weights[self.tree.order[i]])
        self.heaviest[cell] = weight
        return weight

    cdef int plan_visit(self, Probes* centers, Py_ssize_t cell, Visit* visit) except -1 nogil:
        cdef Py_ssize_t center
        visit[0] = Visit(cell, -1, self.fixed.reach(cell))
        measure_far(centers, self.tree, cell)
        for center in range(centers.count):
            if centers.far[center] < visit.reach:
                visit[0] = Visit(cell, centers.ids[center], centers.far[center])
        if self.backups:
            self.ranked.assign(1 + self.backups, INFINITY)
            for center in range(centers.count):
                rank_in(self.ranked.data(), 1 + self.backups, centers.far[center])
            visit.reach = self.ranked.back()
        return 0

    cdef int rank_leaf(
        self, Probes* centers, Visit leaf, double* nearest, int64_t* owners
    ) except -1 nogil:
        """As `approach_leaf`, but the distances are those to the last backups."""
        cdef Py_ssize_t size = self.tree.cells[leaf.cell].size, i, lane, rank
        cdef double[BLOCK] own
        cdef int64_t[BLOCK] unused
        cdef double* layer
        cdef double known
        measure_near(centers, self.tree, leaf.cell)
        self.ranked.assign(BLOCK * (1 + self.backups), INFINITY)
        for lane in range(BLOCK):
            owners[lane] = -1
        for i in range(choose_near(centers, leaf.reach)):
            self.tree.limits.work += BLOCK * (1 + self.backups)
            for lane in range(BLOCK):
                own[lane] = INFINITY
            approach(
                self.tree.metric.norm, self.tree.packed(leaf.cell), size, self.tree.n_features,
                centers.points.data(), &centers.chosen[i], 1, own, unused,
            )
            for lane in range(BLOCK):
                if own[lane] < self.ranked[lane]:
                    owners[lane] = centers.chosen[i]
            for rank in range(1 + self.backups):
                layer = &self.ranked[BLOCK * rank]
                for lane in range(BLOCK):
                    known = layer[lane]
                    layer[lane] = own[lane] if own[lane] < known else known
                    own[lane] = known if own[lane] < known else own[lane]
        for lane in range(size):
            nearest[lane] = self.ranked[BLOCK * self.backups + lane]
        return 0

    cdef double scan(self, Probes* centers, Visit leaf) except -1 nogil:
        cdef Cell cell = self.tree.cells[leaf.cell]
        cdef double[BLOCK] nearest
        cdef int64_t[BLOCK] owners
        cdef Py_ssize_t lane, i
        cdef Sighting* found
        cdef double cost, greatest = 0
        cdef Row row
        cdef bint is_plain = self.costs.weights == NULL and not self.costs.outliers
        if self.backups:
            self.rank_leaf(centers, leaf, nearest, owners)
        else:
            self.fixed.copy_distances(leaf.cell, nearest)
            approach_leaf(centers, self.tree, leaf.cell, leaf.reach, nearest, owners)
        for i in range(cell.size + cell.repeats * (not is_plain)):
            lane = 0 if cell.repeats else i
            greatest = max(greatest, nearest[lane])
            found = self.by_center + (-1 if owners[lane] < 0 else centers.ids[owners[lane]])
            if is_plain and nearest[lane] <= found.distance:
                continue
            row = self.tree.order[cell.start + i]
            cost = cost_of(self.costs, row, nearest[lane])
            if cost > found.distance:
                found[0] = Sighting(row, cost)
            if cost > self.leaders.floor:
                admit(&self.leaders, row, cost)
        return greatest

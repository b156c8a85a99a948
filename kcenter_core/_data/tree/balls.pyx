"""The balls of many samples at once: as lists, or only the heaviest point in each."""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, uint32_t

from kcenter_core._data.kernels.vectors cimport BLOCK, add_loads, ball_masks
from kcenter_core._data.tree.cells cimport Cell
from kcenter_core._data.tree.probes cimport choose_near, load, measure, narrowed
from kcenter_core.bits cimport count_bits, fill, lowest_bit


@cython.final
cdef class BallQuery:
    def __init__(self, CellTree tree):
        self.tree = tree

    cdef int list_balls(
        self, const vector[double]& samples, double radius, Positions* balls
    ) except -1 nogil:
        self.balls = balls
        self.weights = NULL
        return self.run(samples, radius)

    cdef int find_heaviest(
        self, const vector[double]& samples, const int64_t* weights, double radius, Load* found
    ) except -1 nogil:
        self.weights, self.found = weights, found
        return self.run(samples, radius)

    cdef int run(self, const vector[double]& samples, double radius) except -1 nogil:
        self.radius = radius
        load(&self.samples, samples, self.tree.n_features)
        self.masks.resize(self.samples.count)
        return self.descend(&self.samples, 0, 0)

    cdef int descend(self, Probes* samples, Py_ssize_t cell, size_t depth) except -1 nogil:
        self.tree.limits.spend(40 + 2 * samples.count * self.tree.n_features)
        measure(samples, self.tree, cell)
        cdef Py_ssize_t child, n_near = choose_near(samples, self.radius)
        if not n_near or (self.weights != NULL and self.is_light(samples, n_near)):
            return 0
        child = self.tree.enter(cell)
        if not child:
            if self.weights == NULL:
                return self.list_leaf(samples, n_near, cell)
            return self.weigh_leaf(samples, n_near, cell)
        samples = narrowed(samples, n_near, self.levels, depth, self.tree.n_features)
        self.descend(samples, child, depth + 1)
        return self.descend(samples, child + 1, depth + 1)

    cdef bint is_light(self, Probes* samples, Py_ssize_t n_near) noexcept nogil:
        """Whether all that comes near the cell weighs no more than each one's heaviest so far."""
        cdef int64_t total = 0, least = INT64_MAX
        cdef Py_ssize_t i
        cdef int32_t sample
        for i in range(n_near):
            sample = samples.ids[samples.chosen[i]]
            total += self.weights[sample]
            least = min(least, self.found[sample].weight)
            if total > least:
                return False
        return True

    cdef int list_leaf(self, Probes* samples, Py_ssize_t n_near, Py_ssize_t leaf) except -1 nogil:
        cdef Cell cell = self.tree.cells[leaf]
        cdef const uint32_t* rows = self.tree.order + cell.start
        cdef Py_ssize_t i, size, n_pairs = 0
        cdef int[BLOCK] members
        cdef Positions* ball
        cdef Word mask
        ball_masks(
            self.tree.metric.norm, self.tree.packed(leaf), cell.size, self.tree.n_features,
            samples.points.data(), samples.chosen.data(), n_near, self.radius, self.masks.data(),
        )
        for i in range(n_near):
            mask, size = self.masks[i], count_bits(self.masks[i])
            if not mask:
                continue
            for lane in range(size):
                members[lane] = rows[lowest_bit(mask)]
                mask &= mask - 1
            ball = self.balls + samples.ids[samples.chosen[i]]
            ball.insert(ball.end(), &members[0], &members[0] + size)
            ball.insert(ball.end(), rows + 1, rows + 1 + cell.repeats)
            n_pairs += 30 + size + cell.repeats
        return self.tree.limits.spend(n_pairs + n_near * cell.size * self.tree.n_features // 4)

    cdef int weigh_leaf(self, Probes* samples, Py_ssize_t n_near, Py_ssize_t leaf) except -1 nogil:
        """Samples whose ball holds the whole box need no distances."""
        cdef Cell cell = self.tree.cells[leaf]
        cdef int32_t* chosen = samples.chosen.data()
        cdef Py_ssize_t i, lane, top = 0, n_open = 0
        cdef int64_t[BLOCK] loads
        cdef int64_t common = 0
        cdef Load* found
        cdef Word mask
        for i in range(n_near):
            if samples.far[chosen[i]] > self.radius:
                chosen[n_open], chosen[i] = chosen[i], chosen[n_open]
                n_open += 1
        for i in range(n_open, n_near):
            fill(&self.masks[i], cell.size)
            common += self.weights[samples.ids[chosen[i]]]
        ball_masks(
            self.tree.metric.norm, self.tree.packed(leaf), cell.size, self.tree.n_features,
            samples.points.data(), chosen, n_open, self.radius, self.masks.data(),
        )
        for lane in range(BLOCK):
            loads[lane] = common
        for i in range(n_open):
            if self.masks[i]:
                add_loads(loads, cell.size, self.masks[i], self.weights[samples.ids[chosen[i]]])
        for lane in range(cell.size):
            top = lane if loads[lane] > loads[top] else top
        for i in range(n_near):
            found, mask = self.found + samples.ids[chosen[i]], self.masks[i]
            if loads[top] <= found.weight:
                continue
            if mask >> top & 1:
                mask = (<Word>1) << top
            while mask:
                lane = lowest_bit(mask)
                if loads[lane] > found.weight:
                    found[0] = Load(self.tree.order[cell.start + lane], loads[lane])
                mask &= mask - 1
        return self.tree.limits.spend(
            150 + 8 * n_near + n_open * cell.size * (2 + self.tree.n_features) // 4
        )

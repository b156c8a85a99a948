"""The balls of many samples at once: as lists, or only the heaviest point in each."""

cimport cython
from libc.stdint cimport INT64_MAX, uint32_t

from kcenter_core._data.kernels.vectors cimport BLOCK, add_loads, ball_masks
from kcenter_core._data.tree.cells cimport Cell
from kcenter_core._data.tree.probes cimport (
    choose_touching,
    is_worth_narrowing,
    load_balls,
    measure,
    narrowed,
)
from kcenter_core.bits cimport count_bits, fill, lowest_bit

cdef Py_ssize_t MANY_ENCLOSING = 256


@cython.final
cdef class BallQuery:
    def __init__(self, CellTree tree):
        self.tree = tree

    cdef int list_balls(
        self, const vector[double]& samples, const vector[double]& radii, Positions* balls
    ) except -1 nogil:
        self.balls = balls
        self.weights = NULL
        return self.run(samples, radii)

    cdef int find_heaviest(
        self, const vector[double]& samples, const int64_t* weights, const vector[double]& radii,
        Load* found,
    ) except -1 nogil:
        self.weights, self.found = weights, found
        return self.run(samples, radii)

    cdef int run(self, const vector[double]& samples, const vector[double]& radii) except -1 nogil:
        self.common, self.least, self.best = 0, INT64_MAX, Load(-1, 0)
        self.enclosing.clear()
        load_balls(&self.samples, samples, radii, self.tree.n_features)
        self.masks.resize(self.samples.count)
        return self.descend(&self.samples, 0, 0)

    cdef int descend(self, Probes* samples, Py_ssize_t cell, size_t depth) except -1 nogil:
        self.tree.limits.spend(40 + 2 * samples.count * self.tree.n_features)
        measure(samples, self.tree, cell)
        cdef Py_ssize_t child, n_near = choose_touching(samples, samples.chosen.data())
        if not n_near if self.weights == NULL else self.is_light(samples, n_near):
            return 0
        child = self.tree.enter(cell)
        if not child:
            if self.weights == NULL:
                return self.list_leaf(samples, n_near, cell)
            return self.weigh_leaf(samples, n_near, cell)
        if self.weights != NULL and self.set_aside(samples, n_near, child, depth):
            return 0
        samples = narrowed(samples, n_near, self.levels, depth, self.tree.n_features)
        self.descend(samples, child, depth + 1)
        return self.descend(samples, child + 1, depth + 1)

    cdef int set_aside(
        self, Probes* samples, Py_ssize_t n_near, Py_ssize_t child, size_t depth
    ) except -1 nogil:
        """If many balls hold the whole cell, descend with the others alone. Returns if it has."""
        cdef int32_t* chosen = samples.chosen.data()
        cdef Py_ssize_t i, n_open = 0, first = self.enclosing.size()
        cdef int64_t common = self.common, least = self.least
        cdef Load best = self.best
        cdef int32_t sample
        for i in range(n_near):
            n_open += samples.far[chosen[i]] > samples.radii[chosen[i]]
        if n_near - n_open < MANY_ENCLOSING or not is_worth_narrowing(samples, n_open):
            return False
        n_open = 0
        for i in range(n_near):
            if samples.far[chosen[i]] > samples.radii[chosen[i]]:
                chosen[n_open] = chosen[i]
                n_open += 1
            else:
                sample = samples.ids[chosen[i]]
                self.enclosing.push_back(sample)
                self.common += self.weights[sample]
                self.least = min(self.least, self.found[sample].weight)
        self.best = Load(-1, 0)
        samples = narrowed(samples, n_open, self.levels, depth, self.tree.n_features)
        self.descend(samples, child, depth + 1)
        self.descend(samples, child + 1, depth + 1)
        for i in range(first, <Py_ssize_t>self.enclosing.size()):
            if self.best.weight > self.found[self.enclosing[i]].weight:
                self.found[self.enclosing[i]] = self.best
        self.enclosing.resize(first)
        self.common, self.least = common, max(least, self.best.weight)
        if best.weight >= self.best.weight:
            self.best = best
        return True

    cdef bint is_light(self, Probes* samples, Py_ssize_t n_near) noexcept nogil:
        """Whether all that comes near the cell weighs no more than each one's heaviest so far."""
        cdef int64_t total = self.common, least = self.least
        cdef Py_ssize_t i
        cdef int32_t sample
        for i in range(n_near):
            sample = samples.ids[samples.chosen[i]]
            total += self.weights[sample]
            least = min(least, self.found[sample].weight)
            if total > least:
                return False
        return total <= least

    cdef int list_leaf(self, Probes* samples, Py_ssize_t n_near, Py_ssize_t leaf) except -1 nogil:
        cdef Cell cell = self.tree.cells[leaf]
        cdef const uint32_t* rows = self.tree.order + cell.start
        cdef Py_ssize_t i, size, n_pairs = 0
        cdef int[BLOCK] members
        cdef Positions* ball
        cdef Word mask
        ball_masks(
            self.tree.metric.norm, self.tree.packed(leaf), cell.size, self.tree.n_features,
            samples.points.data(), samples.chosen.data(), n_near, samples.radii.data(),
            self.masks.data(),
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
        cdef int64_t common = self.common
        cdef Load* found
        cdef Word mask
        for i in range(n_near):
            if samples.far[chosen[i]] > samples.radii[chosen[i]]:
                chosen[n_open], chosen[i] = chosen[i], chosen[n_open]
                n_open += 1
        for i in range(n_open, n_near):
            fill(&self.masks[i], cell.size)
            common += self.weights[samples.ids[chosen[i]]]
        ball_masks(
            self.tree.metric.norm, self.tree.packed(leaf), cell.size, self.tree.n_features,
            samples.points.data(), chosen, n_open, samples.radii.data(), self.masks.data(),
        )
        for lane in range(BLOCK):
            loads[lane] = common
        for i in range(n_open):
            if self.masks[i]:
                add_loads(loads, cell.size, self.masks[i], self.weights[samples.ids[chosen[i]]])
        for lane in range(cell.size):
            top = lane if loads[lane] > loads[top] else top
        self.least = max(self.least, loads[top])
        if loads[top] > self.best.weight:
            self.best = Load(self.tree.order[cell.start + top], loads[top])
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

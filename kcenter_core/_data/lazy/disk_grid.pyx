"""A fine grid over rows that are not in memory, which tells the cells that a query has to read.

A set of cells is kept as a complete binary tree of flags: node 1 is the root, node i has the
children 2i and 2i + 1, and the leaves are the cells in the order of their codes. A cell's box
follows from its place, so none is stored.
"""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.stdint cimport SIZE_MAX, UINT32_MAX, int32_t, int64_t, uint32_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from kcenter_core._data.kdtree.probes cimport (
    Probes,
    choose_near,
    choose_touching,
    load_balls,
    narrowed,
)
from kcenter_core._data.kernels.antichain cimport Antichain
from kcenter_core._data.kernels.grid cimport Cut, Grid
from kcenter_core._data.kernels.points cimport Points, as_vector
from kcenter_core._data.kernels.vectors cimport box_distances, prefetch
from kcenter_core._runtime.limits cimport Limits

import numpy as np

cdef enum:
    BATCH = 1024
    LOOKAHEAD = 32  # the tables of cells outgrow the caches

cdef enum Test:
    FARTHER
    NEARER
    UNDOMINATED
    PROTRUDING
    TOUCHING


@cython.final
cdef class DiskGrid:
    cdef Grid grid
    cdef Limits limits
    cdef int norm
    cdef readonly object counts  # rows in each cell
    cdef vector[double] outer
    cdef vector[Py_ssize_t] cut_of  # by feature

    # Of the descent in progress.
    cdef Test test
    cdef const unsigned char* flags
    cdef Probes probes
    cdef deque[Probes] levels
    cdef double distance
    cdef size_t most  # cells
    cdef Antichain known
    cdef vector[double] box, other_box
    cdef vector[Py_ssize_t] first_slices, end_slices
    cdef vector[int64_t] cells

    def __init__(self, inner, outer, int levels, int norm, Limits limits):
        """The grid is laid over the inner box. Its outermost cells stretch to the outer one."""
        cdef vector[double] box = as_vector(inner)
        self.grid, self.known, self.limits, self.norm = Grid(), Antichain(), limits, norm
        self.grid.plan(box.data(), inner.shape[1], levels)
        self.counts = np.zeros(self.grid.n_codes, np.uint32)
        self.outer = as_vector(outer)
        self.cut_of.resize(inner.shape[1], -1)
        for index in range(self.grid.cuts.size()):
            self.cut_of[self.grid.cuts[index].feature] = index

    def codes(self, block):
        cdef Points points = Points(block)
        found = np.empty(points.count, np.uint32)
        cdef uint32_t[::1] codes = found
        with nogil:
            self.grid.encode(points, NULL, 0, points.count, &codes[0])
        return found

    def count(self, const uint32_t[::1] codes):
        cdef uint32_t[::1] counts = self.counts
        cdef Py_ssize_t i
        with nogil:
            for i in range(codes.shape[0]):
                prefetch(&counts[codes[min(i + LOOKAHEAD, codes.shape[0] - 1)]])
                counts[codes[i]] += counts[codes[i]] < UINT32_MAX

    def flags_of(self, cells):
        flags = np.zeros(2 * self.grid.n_codes, np.uint8)
        self.mark(flags, cells, True)
        return flags

    def mark(self, unsigned char[::1] flags, const int64_t[::1] cells, bint is_member):
        """Put the cells into the set, or take them out."""
        cdef Py_ssize_t i, node
        for i in range(cells.shape[0]):
            node = self.grid.n_codes + cells[i]
            flags[node] = is_member
            while node > 1 and flags[node // 2] != flags[node] | flags[node ^ 1]:
                node //= 2
                flags[node] = is_member

    def pick(self, block, const unsigned char[::1] flags):
        """The positions of the block's rows that lie in the set of cells."""
        cdef Points points = Points(block)
        cdef const unsigned char* leaves = &flags[self.grid.n_codes]
        cdef uint32_t[BATCH] codes
        cdef Py_ssize_t start = 0, size, i, n_picked = 0
        found = np.empty(points.count, np.int64)
        cdef int64_t[::1] picked = found
        with nogil:
            while start < points.count:
                size = min(points.count - start, <Py_ssize_t>BATCH)
                self.grid.encode(points, NULL, start, size, codes)
                for i in range(size):
                    if leaves[codes[i]]:
                        picked[n_picked] = start + i
                        n_picked += 1
                start += size
        return found[:n_picked].copy()

    def farther(self, flags, centers, double distance):
        """The cells of the set that may hold a point farther than this from every centre."""
        return self.select(FARTHER, flags, centers, distance)

    def nearer(self, flags, point, double distance):
        return self.select(NEARER, flags, point, distance)

    def undominated(self, flags, witnesses, reaches, signatures, size_t most=SIZE_MAX):
        """The cells of the set that may hold a point whose signature is in none of these."""
        cdef const int32_t[::1] samples
        self.known.reset(len(witnesses))
        for signature in signatures:
            bits = np.unpackbits(signature.view(np.uint8), bitorder="little")
            samples = np.flatnonzero(bits).astype(np.int32)
            self.known.insert(0, &samples[0], len(samples))
        return self.select(UNDOMINATED, flags, witnesses, 0, reaches, most)

    def protruding(self, flags, box):
        """The cells of the set that reach outside the box."""
        self.other_box = as_vector(box)
        return self.select(PROTRUDING, flags, box, 0)

    def touches(self, flags, box):
        """Whether a cell of the set meets the box."""
        self.other_box = as_vector(box)
        return len(self.select(TOUCHING, flags, box, 0, (), 1)) > 0

    cdef select(
        self, Test test, const unsigned char[::1] flags, points, double distance, reaches=(),
        size_t most=SIZE_MAX,
    ):
        cdef Py_ssize_t features = self.grid.features
        self.test, self.flags, self.distance, self.box = test, &flags[0], distance, self.outer
        load_balls(&self.probes, as_vector(points), as_vector(reaches), features)
        self.first_slices.assign(features, 0)
        self.end_slices.assign(features, 1)
        for cut in self.grid.cuts:
            self.end_slices[cut.feature] = <Py_ssize_t>cut.last_slice + 1
        self.cells.clear()
        self.most = most
        with nogil:
            self.descend(1, 0, &self.probes)
        if self.cells.empty():
            return np.empty(0, np.int64)
        return np.array(<int64_t[:self.cells.size()]>self.cells.data())

    cdef int descend(self, Py_ssize_t node, Py_ssize_t level, Probes* probes) except -1 nogil:
        if not self.flags[node] or self.cells.size() == self.most or not self.passes(probes):
            return 0
        if node >= self.grid.n_codes:
            self.cells.push_back(node - self.grid.n_codes)
            return 0
        self.limits.spend(probes.count * self.grid.features)
        if self.test == FARTHER:
            probes = narrowed(
                probes, choose_near(probes, self.distance), self.levels, level, self.grid.features
            )
        cdef Py_ssize_t feature = self.grid.halved[level], top = self.grid.features + feature
        cdef Py_ssize_t first = self.first_slices[feature], end = self.end_slices[feature]
        cdef Py_ssize_t middle = (first + end) // 2
        cdef const Cut* cut = &self.grid.cuts[self.cut_of[feature]]
        cdef double lower = self.box[feature], upper = self.box[top]
        self.box[top], self.end_slices[feature] = min(edge(cut, middle, 1), upper), middle
        self.descend(2 * node, level + 1, probes)
        self.box[top], self.end_slices[feature] = upper, end
        self.box[feature], self.first_slices[feature] = max(edge(cut, middle, -1), lower), middle
        self.descend(2 * node + 1, level + 1, probes)
        self.box[feature], self.first_slices[feature] = lower, first
        return 0

    cdef bint passes(self, Probes* probes) noexcept nogil:
        cdef Py_ssize_t features = self.grid.features, i, n_near
        if self.test == PROTRUDING:
            for i in range(features):
                if self.box[i] < self.other_box[i]:
                    return True
                if self.box[features + i] > self.other_box[features + i]:
                    return True
            return False
        if self.test == TOUCHING:
            for i in range(features):
                if self.box[i] > self.other_box[features + i]:
                    return False
                if self.other_box[i] > self.box[features + i]:
                    return False
            return True
        box_distances(
            self.norm, probes.panels.data(), probes.count, features, &self.box[0],
            &self.box[features], probes.near.data(),
            probes.far.data() if self.test == FARTHER else NULL,
        )
        if self.test == NEARER:
            return probes.near[0] < self.distance
        if self.test == FARTHER:
            for i in range(probes.count):
                if probes.far[i] <= self.distance:
                    return False
            return True
        n_near = choose_touching(probes, probes.chosen.data())
        return self.known.dominator(probes.chosen.data(), n_near) < 0


cdef inline double edge(const Cut* cut, Py_ssize_t index, int side) noexcept nogil:
    """Where a slice begins, moved to one side by more than any rounding."""
    cdef double offset = (index + side * 1e-6) / cut.scale / cut.boost
    return nextafter(nextafter(cut.lower + offset, side * INFINITY), side * INFINITY)

"""Finds the candidates in a k-d tree whose signature, the witnesses that they cover, is maximal.

A cell is skipped if a known signature has every witness whose ball meets its bounding box.
"""

cimport cython

from kcenter_core._data.conditions cimport Conditions
from kcenter_core._data.kdtree.probes cimport choose_touching, load_balls, measure_far, measure_near
from kcenter_core._data.kdtree.tree cimport Cell
from kcenter_core._data.kernels.vectors cimport BLOCK, ball_masks, pack


@cython.final
cdef class SignatureQuery:
    def __init__(self, KDTree tree, Conditions conditions=None):
        self.tree, self.kept = tree, Antichain(conditions)

    cdef int run(
        self, Subproblem subproblem, const vector[double]& witnesses, const vector[double]& given,
        const vector[double]& reaches,
    ) except -1 nogil:
        load_balls(&self.witnesses, witnesses, reaches, self.tree.n_features)
        self.signature.resize(self.witnesses.count + 1)
        self.masks.resize(self.witnesses.count)
        self.kept.reset(self.witnesses.count)
        # The given candidates come first: good signatures let more of the tree be skipped.
        self.scan_given(subproblem.candidates, given.data())
        if subproblem.exhaustive:
            self.scan_tree()
        return self.kept.export(subproblem, self.tree.limits)

    cdef int scan_given(self, const vector[Row]& rows, const double* points) except -1 nogil:
        cdef Py_ssize_t start = 0, size, lane, witness, features = self.tree.n_features
        self.panels.resize(BLOCK * features)
        while start < <Py_ssize_t>rows.size():
            size = min(<Py_ssize_t>rows.size() - start, <Py_ssize_t>BLOCK)
            for lane in range(size):
                pack(self.panels.data(), lane, points + (start + lane) * features, features)
            for witness in range(self.witnesses.count):
                self.witnesses.chosen[witness] = witness
            self.scan_block(self.panels.data(), &rows[start], size, 0, self.witnesses.count)
            start += size
        return 0

    cdef int scan_tree(self) except -1 nogil:
        cdef Py_ssize_t cell, child, n_near
        self.stack.assign(1, 0)
        while not (self.stack.empty() or self.tree.limits.gives_up()):
            cell = self.stack.back()
            self.stack.pop_back()
            self.tree.limits.spend(self.witnesses.points.size() + self.kept.rows.size() // 16)
            measure_near(&self.witnesses, self.tree, cell)
            n_near = choose_touching(&self.witnesses, self.signature.data())
            if self.is_settled(cell, n_near):
                continue
            child = self.tree.enter(cell)
            if child:
                self.stack.push_back(child + 1)
                self.stack.push_back(child)
            else:
                self.scan_leaf(cell, n_near)
        return 0

    cdef int is_settled(self, Py_ssize_t cell, Py_ssize_t n_near) except -1 nogil:
        cdef int group
        if self.kept.conditions is None:
            return self.kept.dominator(self.signature.data(), n_near) >= 0
        self.groups.resize(self.tree.cells.size())
        cdef Word present = ~(<Word>0)  # the root's rows may not be in `order` yet
        if cell and self.kept.conditions.has_quotas:
            present = self.groups_in(cell)
        for group in range(self.kept.conditions.most.size()):
            if present >> group % 64 & 1:
                if not self.kept.dominates(self.signature.data(), n_near, group):
                    return False
        return True

    cdef Word groups_in(self, Py_ssize_t cell) noexcept nogil:
        cdef Cell own = self.tree.cells[cell]
        cdef Word present = self.groups[cell]
        cdef Py_ssize_t i
        if not present and own.children:
            present = self.groups_in(own.children) | self.groups_in(own.children + 1)
        elif not present:
            for i in range(own.start, own.start + own.size + own.repeats):
                present |= <Word>1 << self.kept.conditions.groups[self.tree.order[i]] % 64
        self.groups[cell] = present
        return present

    cdef int scan_leaf(self, Py_ssize_t leaf, Py_ssize_t n_near) except -1 nogil:
        """Scan the leaf just measured. Witnesses that cover its whole box need no distances."""
        cdef Cell cell = self.tree.cells[leaf]
        cdef Row[BLOCK] rows
        cdef Py_ssize_t i, n_certain = 0, n_open = 0
        cdef int32_t witness
        cdef bint certain
        measure_far(&self.witnesses, self.tree, leaf)
        for i in range(n_near):
            witness = self.signature[i]
            certain = self.witnesses.far[witness] <= self.witnesses.radii[witness]
            self.signature[n_certain] = self.witnesses.chosen[n_open] = witness
            n_certain += certain
            n_open += not certain
        for i in range(cell.size):
            rows[i] = self.tree.order[cell.start + i]
        self.scan_block(self.tree.packed(leaf), rows, cell.size, n_certain, n_open)
        for i in range(cell.repeats * (self.kept.conditions is not None)):
            rows[0] = self.tree.order[cell.start + cell.size + i]
            self.tree.limits.spend(20 + self.kept.rows.size() // 16)
            self.kept.absorb(rows, 1, self.signature.data(), n_certain, NULL, NULL, 0)
        return 0

    cdef int scan_block(
        self, const double* panels, const Row* rows, Py_ssize_t size,
        Py_ssize_t n_certain, Py_ssize_t n_open,
    ) except -1 nogil:
        """Keep the undominated among up to 64 candidates.

        All of them cover the first `n_certain` witnesses of `signature`. They differ only in the
        first `n_open` of `witnesses.chosen`.
        """
        self.tree.limits.spend(size * (n_open * self.tree.n_features + self.kept.rows.size() // 16))
        ball_masks(
            self.tree.metric.norm, panels, size, self.tree.n_features, self.witnesses.points.data(),
            self.witnesses.chosen.data(), n_open, self.witnesses.radii.data(), self.masks.data(),
        )
        return self.kept.absorb(
            rows, size, self.signature.data(), n_certain,
            self.witnesses.chosen.data(), self.masks.data(), n_open,
        )

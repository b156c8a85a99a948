"""The debugging aid behind `solve(watch=)`: it names the strategy that cuts known good centres off.

A node holds those centres if each cluster can be matched to one that its candidates and samples
allow. In a subproblem, a centre is replaced by a candidate that covers at least its samples.

It also finds the cause of a false bound, in a second run of the solve that made it.
"""

cimport cython
from libc.math cimport INFINITY

from kcenter_core._data.index cimport CANDIDATES, RowDistance, decisive
from kcenter_core.strategy cimport sample_at, weighted
from kcenter_core.views._node cimport NodeView, SearchArrays, view_of

import numpy as np

from kcenter_core._errors import WatchError


@cython.final
cdef class Watch:
    def __init__(self, NodeEditor search, vector[Row] rows, int64_t root):
        self.search, self.rows, self.root, self.holders = search, rows, root, set()

    cdef int measure(self) except -1:
        cdef vector[RowDistance] found
        self.search.state.index.farthest(self.rows, INFINITY, found)
        self.radius = decisive(self.search.state.index, found).distance
        return 0

    cdef int start(self, Node* root) except -1 with gil:
        cdef NodeEditor search = self.search
        self.holders = set()
        if self.root not in (0, root.number) or <Py_ssize_t>self.rows.size() > search.k:
            return 0
        if self.root and search.is_whole:
            self.measure()
        if self.radius > search.cutoff:
            return 0
        self.level = self.radius if search.is_whole else search.cutoff
        self.rows.resize(search.k, <Row>self.rows.back() if self.rows.size() else 0)
        self.covers = costs_of(self) <= self.level
        cdef NodeView view = view_of(search, root, SearchArrays())
        stands_for = view.candidate_rows == np.array(self.rows)[:, None]
        self.targets = stands_for.argmax(axis=1)
        if not search.is_whole:
            signatures = view.distances().T <= self.level
            stands_for = 1 * stands_for + (signatures >= self.covers[:, None]).all(axis=2)
            if not stands_for.any(axis=1).all():
                return 0  # the reduction has left them out, which is confirmed if it matters
            self.targets = stands_for.argmax(axis=1)
            self.covers = signatures[self.targets]
        self.holders.add(root.number)
        return 0

    cdef int follow(self, Node* probed, bint begins) except -1 with gil:
        self.holders.discard(probed.number)
        if begins and probed.parent in self.holders and holds(self, probed):
            self.holders.add(probed.number)
        return 0

    cdef int check_node(self, Py_ssize_t slot, Node* node) except -1 with gil:
        if node.number in self.holders and not holds(self, node):
            lose(self, slot, node)
        return 0

    cdef int check_children(self, Py_ssize_t slot, Node* parent) except -1 with gil:
        if parent.number in self.holders:
            kept = {child.number for child in self.search.children if holds(self, child)}
            self.holders |= kept
            if not kept:
                lose(self, slot, parent)
            self.holders.discard(parent.number)
        return 0


cdef object costs_of(Watch own):
    """[centre, sample of the search]"""
    cdef NodeEditor search = own.search
    cdef double[:, ::1] costs = np.empty((search.k, search.n_samples))
    cdef Py_ssize_t center, sample, features = search.n_features
    cdef vector[double] points
    cdef double distance
    search.state.index.fetch(CANDIDATES, own.rows, points)
    for center in range(search.k):
        for sample in range(search.n_samples):
            distance = search.metric.distance(sample_at(search, sample), &points[center * features])
            costs[center, sample] = weighted(search, sample, distance)
    return np.asarray(costs)


def pair_up(cluster, fits, cluster_of, tried):
    """Find an augmenting path of the bipartite matching between clusters and centres."""
    for center in np.flatnonzero(fits[cluster]):
        if center not in tried:
            tried.add(center)
            if center not in cluster_of or pair_up(cluster_of[center], fits, cluster_of, tried):
                cluster_of[center] = cluster
                return True
    return False


cdef bint holds(Watch own, Node* node) except -1:
    if node.is_cut_off or node.bound > own.level:
        return False
    cdef NodeView view = view_of(own.search, node, SearchArrays())
    # On masks, <= tests for a subset. A centre's cluster has to reach what only that centre covers.
    covered_alone = own.covers & (own.covers.sum(axis=0) == 1)
    fits = (
        view.is_candidate[:, own.targets]
        & (view.is_assigned[:, None] <= own.covers).all(axis=2)
        & (view.can_reach[:, None] >= covered_alone).all(axis=2)
    )
    cluster_of = {}
    return all([pair_up(cluster, fits, cluster_of, set()) for cluster in range(len(fits))])


cdef int lose(Watch own, Py_ssize_t slot, Node* node) except -1:
    own.holders.discard(node.number)
    if own.radius > own.search.cutoff or own.search.is_answered():
        return 0  # something at least as good has been found
    if own.holders and own.search.labeller != NULL and slot == own.search.labeller_slot:
        return 0  # the strategy that breaks symmetry may drop a permuted copy, if another stays
    if own.root and not own.search.state.statistics.is_outside[slot]:
        return 0
    name, is_trial = own.search.state.statistics.strategies[slot].name, node.number < 0
    raise WatchError(name, node.parent if is_trial else node.number, node.depth - is_trial)

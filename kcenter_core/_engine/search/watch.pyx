"""The debugging aid behind `solve(watch=)`: it names the strategy that cuts known good centres off.

A node holds those centres if each cluster can be matched to one that its candidates and samples
allow. In a subproblem, a centre is replaced by a candidate that covers at least its samples.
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
    def __init__(self, NodeEditor search, vector[Row] rows, list names):
        self.search, self.rows, self.names = search, rows, names

    cdef int measure(self) except -1:
        cdef vector[RowDistance] found
        self.search.state.index.farthest(self.rows, INFINITY, found)
        self.radius = decisive(self.search.state.index, found).distance
        return 0

    cdef int start(self, Node* root) except -1 with gil:
        cdef NodeEditor search = self.search
        cdef vector[double] points
        cdef Py_ssize_t center, sample, features = search.n_features
        self.holders = set()
        if self.radius > search.cutoff:
            return 0
        self.level = self.radius if search.is_whole else search.cutoff
        self.targets = self.rows
        search.state.index.fetch(CANDIDATES, self.rows, points)
        self.covers = np.array([
            [
                weighted(
                    search, sample,
                    search.metric.distance(sample_at(search, sample), &points[center * features]),
                )
                for sample in range(search.n_samples)
            ]
            for center in range(search.k)
        ]) <= self.level
        if not search.is_whole:
            signatures = view_of(search, root, SearchArrays()).distances().T <= self.level
            stands_for = (signatures >= self.covers[:, None]).all(axis=2)
            if not stands_for.any(axis=1).all():
                return 0  # the reduction has left them out; `check_bound` sees if that matters
            self.targets = stands_for.argmax(axis=1)
            self.covers = signatures[self.targets]
        self.holders.add(<size_t>root)
        return 0

    cdef int check_node(self, Py_ssize_t slot, Node* node) except -1 with gil:
        if <size_t>node in self.holders and not holds(self, node):
            lose(self, slot, node)
        return 0

    cdef int check_children(self, Py_ssize_t slot, Node* parent) except -1 with gil:
        if <size_t>parent in self.holders:
            kept = {<size_t>child for child in self.search.children if holds(self, child)}
            self.holders |= kept
            if not kept:
                lose(self, slot, parent)
            self.holders.discard(<size_t>parent)
        return 0

    cdef int check_refutation(self, Py_ssize_t slot) except -1 with gil:
        if self.holders and self.radius <= self.search.cutoff:
            raise WatchError(self.names[slot], self.search.state.limits.nodes, 0)
        return 0

    cdef int check_bound(self, Py_ssize_t slot) except -1 with gil:
        if self.search.state.lower_bound > self.radius:
            raise WatchError(self.names[slot], self.search.state.limits.nodes, None)
        return 0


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
    own.holders.discard(<size_t>node)
    if own.radius > own.search.cutoff or own.search.is_answered():
        return 0  # something at least as good has been found
    if own.holders and own.search.state.statistics.pointers[slot] == own.search.labeller:
        return 0  # the strategy that breaks symmetry may drop a permuted copy, if another stays
    raise WatchError(own.names[slot], own.search.state.limits.nodes, node.depth)

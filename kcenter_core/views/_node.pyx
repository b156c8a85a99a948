"""A node of the branch and bound, as arrays.

Arrays are read-only copies, so keeping one is harmless. Every index is checked, and a view refuses
all use once the call that it was made for has returned.
"""

cimport cython
from libc.math cimport INFINITY, NAN
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, words_for
from kcenter_core.strategy cimport LOOKUP, Box, Strategy, sample_at, spend, weighted
from kcenter_core.views._arrays cimport (
    all_but,
    as_masks,
    copy_of,
    decision_of,
    indices,
    read_only,
    sides_of,
)

import operator

import numpy as np

from kcenter_core._errors import StrategyError

cdef enum ClusterSet:
    CANDIDATES, REACH, ASSIGNED


@cython.final
cdef class SearchArrays:
    """The arrays that all nodes of one search share."""


cdef NodeView view_of(Search search, Node* node, SearchArrays shared):
    cdef NodeView view = NodeView.__new__(NodeView)
    if shared.number != search.number:
        shared.number, shared.arrays = search.number, {}
    view.search, view.node, view.shared, view.children = search, node, shared, []
    return view


@cython.final
cdef class NodeView:
    """A node: for each cluster, its candidates, the samples it may cover and those it must.

    Samples and candidates are numbered within the search, which may hold only a few of the data's.
    Distances are in the engine's unit: squared, for the Euclidean metrics.
    """

    def __init__(self):
        raise TypeError("the engine makes these; to try a strategy, see kcenter_core.testing")

    cdef Node* open(self) except NULL:
        if self.node == NULL:
            raise StrategyError("this node was kept past the call that it was made for")
        return self.node

    cdef Search open_search(self):
        self.open()
        return self.search

    cdef Py_ssize_t editable(self, object cluster) except -1:
        self.open()
        if not self.may_narrow:
            raise StrategyError("only a tightening or bound changes a node; a branching, children")
        return position(cluster, self.search.k, "cluster")

    cdef NodeView adopt(self, Node* child):
        cdef NodeView view = view_of(self.search, child, self.shared)
        view.caller, view.may_narrow, view.is_copy = self.caller, True, True
        self.children.append(view)
        return view

    cdef void close(self) noexcept:
        self.node = NULL
        for child in self.children:
            (<NodeView>child).close()

    @property
    def k(self):
        """The number of clusters; fixed centres are not among them."""
        return self.open_search().k

    @property
    def outliers(self):
        """The number of samples that may stay uncovered."""
        return self.open_search().outliers

    @property
    def weights(self):
        """The weight of each sample, or None."""
        if self.open_search().weights == NULL:
            return None
        return copy_of(self.search.weights, (self.search.n_samples,), np.float64)

    @property
    def sides(self):
        """Backups, quotas and demand; None without them."""
        return sides_of(&self.open_search().sides)

    @property
    def number(self):
        """From 1, and negative for a trial. No two nodes of a solve have the same."""
        return self.open().number

    @property
    def parent(self):
        """Its parent's number; 0 for a root."""
        return self.open().parent

    @property
    def depth(self):
        """0 for a root."""
        return self.open().depth

    @property
    def decision(self):
        """The `Decision` that made it; None for a root or a trial."""
        return decision_of(self.open().decision, NULL)

    @property
    def data(self):
        """A dict for the strategies' own use. A child starts with a shallow copy."""
        if self.open_search().python_data is None:
            self.search.python_data = {}
        return self.search.python_data.setdefault(self.node.number, {})

    @property
    def bound(self):
        """No wanted solution in the node has a smaller radius."""
        return self.open().bound

    @property
    def is_cut_off(self):
        """Whether it is known to hold no wanted solution."""
        return self.open().is_cut_off

    @property
    def cutoff(self):
        """A solution is wanted if its radius is at most this: the paper's α."""
        return self.open_search().cutoff

    @property
    def diameter(self):
        """Samples that share a centre are at most this far apart: 4α, with a margin."""
        return self.open_search().metric.diameter(self.search.cutoff)

    @property
    def half_width(self):
        """A centre differs from its samples by at most this in any feature: √α, with a margin."""
        return self.open_search().metric.half_width(self.search.cutoff)

    @property
    def sample_rows(self):
        """The row of the data that each sample is."""
        search = self.open_search()
        return np.array([search.sample_row(i) for i in range(search.n_samples)])

    @property
    def candidate_rows(self):
        """The row of the data, or of `candidates`, that each candidate is."""
        search = self.open_search()
        return np.array([search.candidate_row(i) for i in range(search.n_candidates)])

    @property
    def samples(self):
        """Coordinates, a row for each sample."""
        return points_of(self, "samples", self.search.samples, self.search.n_samples)

    @property
    def candidates(self):
        """Coordinates, a row for each candidate."""
        return points_of(self, "candidates", self.search.candidates, self.search.n_candidates)

    @property
    def is_candidate(self):
        """[cluster, candidate]: whether the cluster's centre may be there."""
        return masks_of(self, CANDIDATES)

    @property
    def can_reach(self):
        """[cluster, sample]: whether the cluster may still cover the sample."""
        return masks_of(self, REACH)

    @property
    def is_assigned(self):
        """[cluster, sample]: whether the cluster must cover the sample."""
        return masks_of(self, ASSIGNED)

    @property
    def is_relevant(self):
        """[sample]: whether it may still set the radius; see `drop_samples`."""
        return as_masks(self.open().relevant, 1, self.search.n_samples)[0]

    @property
    def lower(self):
        """[cluster, feature]: the lower corner of the smallest box around its candidates."""
        return boxes_of(self)[:, 0]

    @property
    def upper(self):
        """[cluster, feature]: the upper corner."""
        return boxes_of(self)[:, 1]

    def distances(self, samples=None, candidates=None):
        """[sample, candidate], for the chosen ones or all, rounded as the engine rounds.

        With weights, these are weighted distances in the metric's unit, as the cutoff is.
        """
        return table_of(self, samples, candidates, False)

    def separations(self, samples=None, others=None):
        """[sample, other sample], rounded likewise, but never weighted."""
        require_coordinates(self)
        return table_of(self, samples, others, True)

    def to_boxes(self, samples=None):
        """[cluster, sample]: as `distances`, to the nearest point of the cluster's box."""
        return box_table_of(self, samples, False)

    def to_far_corners(self, samples=None):
        """[cluster, sample]: as `distances`, to the farthest point of the cluster's box."""
        return box_table_of(self, samples, True)

    def narrow_box(self, cluster, lower=-INFINITY, upper=INFINITY):
        """Drop the cluster's candidates outside a box. Corners are arrays or single numbers."""
        corners = np.empty((2, self.samples.shape[1]))
        corners[0], corners[1] = lower, upper
        if np.isnan(corners).any():
            raise ValueError("a corner of the box is NaN")
        points = self.candidates
        self.drop_candidates(cluster, ((points < corners[0]) | (points > corners[1])).any(axis=1))

    def drop_candidates(self, cluster, candidates):
        """The cluster's centre is at none of these: an index, several, or a mask."""
        cdef Py_ssize_t index = self.editable(cluster)
        cdef vector[Word] kept = all_but(candidates, self.search.n_candidates, "candidate")
        self.search.keep(self.open(), index, kept.data())

    def keep_near(self, cluster, sample):
        """Keep only the cluster's candidates that cover this sample within the cutoff."""
        cdef Py_ssize_t index = self.editable(cluster)
        self.search.keep_near(self.node, index, position(sample, self.search.n_samples, "sample"))

    def drop_near(self, cluster, sample):
        """Drop the cluster's candidates that cover this sample within the cutoff."""
        cdef Py_ssize_t index = self.editable(cluster)
        self.search.drop_near(self.node, index, position(sample, self.search.n_samples, "sample"))

    def assign(self, cluster, samples):
        """The cluster must cover these samples."""
        cdef Py_ssize_t sample, index = self.editable(cluster)
        for sample in indices(samples, self.search.n_samples, "sample"):
            self.search.assign(self.open(), index, sample)

    def exclude(self, cluster, samples):
        """The cluster need not cover these samples: another has to."""
        cdef Py_ssize_t index = self.editable(cluster)
        cdef vector[Word] kept = all_but(samples, self.search.n_samples, "sample")
        self.search.limit_reach(self.open(), index, kept.data())

    def drop_samples(self, samples):
        """These cannot set the radius in this node, so that rules may skip them."""
        self.editable(0)
        cdef vector[Word] dropped = all_but(samples, self.search.n_samples, "sample")
        for word in range(dropped.size()):
            dropped[word] = ~dropped[word]
        self.search.drop_samples(self.open(), dropped.data())

    def cut_off(self):
        """The node holds no wanted solution."""
        self.editable(0)
        self.node.is_cut_off = True

    def claim_labels(self):
        """Whether this strategy may tell interchangeable clusters apart. Only one may."""
        self.open()
        return self.caller != NULL and bool(self.search.claim_labels(<Strategy>self.caller))

    def random_below(self, limit):
        """A whole number from the solve's seeded stream."""
        return self.open_search().problem.random_below(limit)

    def add_child(self, *, cluster=None, sample=None, feature=None, value=None):
        """In a branching: a copy of the node to narrow. Children are searched in this order.

        The arguments only describe the child, as its `decision`. `sample` is a position here.
        """
        self.open()
        if not self.may_branch:
            raise StrategyError("only a branching adds children, and only to the node it was given")
        cdef Node* child = self.search.add_child(self.node)
        if cluster is not None:
            child.decision.cluster = position(cluster, self.search.k, "cluster")
        if sample is not None:
            sample = position(sample, self.search.n_samples, "sample")
            child.decision.sample = self.search.sample_row(sample)
        if feature is not None:
            child.decision.feature = position(feature, self.search.n_features, "feature")
        child.decision.value = NAN if value is None else value
        return self.adopt(child)

    def add_trial(self):
        """A copy of the node to narrow and `probe`. It is never searched."""
        return self.adopt(self.open_search().add_trial(self.node))

    def probe(self):
        """Run the config's tightening and bounds, except the caller, on this trial or child."""
        cdef Node* node = self.open()
        if not self.is_copy:
            raise StrategyError("only a trial or a child can be probed; see add_trial")
        with nogil:
            self.search.probe(node)

    def uncovered(self, centers):
        """[sample]: whether these K candidates leave it beyond the cutoff."""
        cdef const Py_ssize_t[::1] chosen = k_candidates(self, centers)
        cdef vector[Word] samples = vector[Word](self.search.sample_words + 1)
        self.search.uncovered(&chosen[0], samples.data())
        return as_masks(samples.data(), 1, self.search.n_samples)[0]

    def offer(self, centers):
        """Try K candidates, repeats allowed. The cutoff may fall. Returns whether that ends the
        search."""
        cdef const Py_ssize_t[::1] chosen = k_candidates(self, centers)
        return bool(self.search.offer(&chosen[0]))


cdef object k_candidates(NodeView view, centers):
    chosen = indices(centers, view.open_search().n_candidates, "candidate")
    if len(chosen) != view.k:
        raise ValueError(f"there must be {view.k} centres, not {len(chosen)}")
    return chosen


cdef Py_ssize_t position(index, Py_ssize_t size, str kind) except -1:
    index = operator.index(index)
    return index if 0 <= index < size else indices(index, size, kind)[0]  # which raises


cdef object masks_of(NodeView view, ClusterSet kind):
    cdef Search search = view.open_search()
    cdef Py_ssize_t i, size = search.n_candidates if kind == CANDIDATES else search.n_samples
    cdef vector[Word] words
    cdef Word* own
    for i in range(search.k):
        cluster = &view.node.clusters[i]
        own = cluster.reach if kind == REACH else cluster.assigned
        own = cluster.candidates if kind == CANDIDATES else own
        words.insert(words.end(), own, own + words_for(size))
    return as_masks(words.data(), search.k, size)


cdef int require_coordinates(NodeView view) except -1:
    if view.open_search().metric.norm == LOOKUP:
        raise StrategyError('this metric has no coordinates; declare needs = ("coordinates",)')
    return 0


cdef object points_of(NodeView view, str name, const double* values, Py_ssize_t count):
    require_coordinates(view)
    if name not in view.shared.arrays:
        view.shared.arrays[name] = copy_of(values, (count, view.search.n_features), np.float64)
    return view.shared.arrays[name].view()


cdef object boxes_of(NodeView view):
    cdef Py_ssize_t cluster
    cdef Box box
    require_coordinates(view)
    boxes, shape = [], (view.search.n_features,)
    for cluster in range(view.search.k):
        box = view.search.box(view.node, cluster)
        boxes.append([copy_of(box.lower, shape, np.float64), copy_of(box.upper, shape, np.float64)])
    return read_only(np.array(boxes))


cdef object indices_or_all(selection, Py_ssize_t size, str kind):
    return np.arange(size) if selection is None else indices(selection, size, kind)


cdef object table_of(NodeView view, samples, others, bint others_are_samples):
    cdef Search search = view.open_search()
    cdef const Py_ssize_t[::1] rows = indices_or_all(samples, search.n_samples, "sample"), columns
    cdef const double* points = search.samples if others_are_samples else search.candidates
    if others_are_samples:
        columns = indices_or_all(others, search.n_samples, "sample")
    else:
        columns = indices_or_all(others, search.n_candidates, "candidate")
    table = np.empty((len(rows), len(columns)))
    cdef double[:, ::1] cells = table
    cdef bint has_weights = search.weights != NULL and not others_are_samples
    cdef const double* sample
    cdef Py_ssize_t i, j
    view.open()
    for i in range(len(rows)):
        spend(search, len(columns) * search.n_features)
        sample = sample_at(search, rows[i])
        for j in range(len(columns)):
            cells[i, j] = search.metric.distance(sample, points + columns[j] * search.n_features)
            if has_weights:
                cells[i, j] = weighted(search, rows[i], cells[i, j])
    return table


cdef object box_table_of(NodeView view, samples, bint is_far):
    require_coordinates(view)
    cdef Search search = view.search
    cdef const Py_ssize_t[::1] rows = indices_or_all(samples, search.n_samples, "sample")
    table = np.empty((search.k, len(rows)))
    cdef double[:, ::1] cells = table
    cdef const double* point
    cdef Py_ssize_t cluster, i
    cdef double distance
    cdef Box box
    for cluster in range(search.k):
        spend(search, len(rows) * search.n_features)
        box = search.box(view.open(), cluster)
        for i in range(len(rows)):
            point = sample_at(search, rows[i])
            if is_far:
                distance = search.metric.to_far_corner(point, box)
            else:
                distance = search.metric.to_box(point, box)
            cells[cluster, i] = weighted(search, rows[i], distance)
    return table

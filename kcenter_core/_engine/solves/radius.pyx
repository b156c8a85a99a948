"""The objective of `solve`: the least radius for K centres."""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from kcenter_core._data.index cimport CANDIDATES, SAMPLES
from kcenter_core._engine.improving.scheduler cimport Scheduler
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.solves.solver cimport Solver, by_witness, scattered
from kcenter_core.strategy cimport Row

cdef Py_ssize_t MOST_TRIED = 100  # beyond K; then measuring is quicker than looking further


@cython.final
cdef class RadiusSolver(Solver):
    @property
    def has_incumbent(self):
        return self.state.has_incumbent

    @property
    def value(self):
        return self.state.radius

    @property
    def radius(self):
        return self.state.radius

    @property
    def lower_bound(self):
        return self.state.best_bound()

    @property
    def witnesses(self):
        if self.state.tree_bound > self.state.lower_bound < self.state.radius:
            return None
        return sorted(set(self.state.witnesses))

    @property
    def witness_weights(self):
        weights = by_witness(self.state.witnesses, self.state.dual_weights)
        return None if weights is None or self.witnesses is None else weights

    @property
    def outliers(self):
        return self.state.left_out

    @property
    def farthest(self):
        return self.state.farthest

    def distinct_centers(self):
        return filled_centers(self.state, False)

    cdef int prepare(self, centers, double lower_bound, witnesses, duals) except -1:
        if self.tree.watch is not None and not self.tree.watch.root:
            self.tree.watch.measure()
        if centers is None:
            return 0
        if witnesses is None:
            self.state.raise_tree_bound(lower_bound)
        else:
            self.state.prove(lower_bound, witnesses)
            if duals and lower_bound > 0:
                self.state.dual_weights = duals
        return self.state.evaluate(centers)

    cdef int search(self) except -1:
        with nogil:
            self.find_incumbent()
        if self.goes_on() and self.state.dual_weights.empty():
            for row in self.hints:
                self.state.witnesses.push_back(row)
        if self.reduction >= 0:
            self.scheduler = Scheduler(self.state)
        with nogil:
            return self.search_at_k()

    cdef list conclude(self):
        if not self.state.has_incumbent:
            self.state.evaluate_first_rows()
            self.state.n_guessed = self.state.k
        self.polish(None, self.state.outliers)
        return filled_centers(self.state, True)


cdef list filled_centers(State state, bint may_measure):
    """The fixed centres and then the incumbent's, filled up to K.

    Candidates that come no nearer to the far rows leave the radius as it is, which spares a pass
    over the data. Where greedy was cut short, rows from all over the table are worth that pass.
    Returns None if it would have to measure and may not.
    """
    cdef Py_ssize_t n_fixed = state.index.fixed.size(), k = n_fixed + state.k
    cdef dict centers = dict.fromkeys(<list>state.index.fixed + <list>state.centers)
    if len(centers) == k:
        return <list>state.index.fixed + sorted(list(centers)[n_fixed:])
    cdef dict others = {}
    cdef vector[Row] far_rows = state.far_rows()
    cdef vector[double] far_points, point
    cdef Py_ssize_t n_guessed = state.n_guessed
    cdef Row row
    state.index.fetch(SAMPLES, far_rows, far_points)
    for row in scattered(state.n_candidates) if n_guessed else range(state.n_candidates):
        if len(centers) >= k or len(others) >= k + MOST_TRIED * (not n_guessed):
            break
        if row in centers:
            continue
        if not n_guessed:
            state.index.fetch(CANDIDATES, vector[Row](1, row), point)
        if n_guessed or state.index.comes_nearer(point, far_rows, far_points.data(), state.radius):
            others[row] = None
        else:
            centers[row] = None
    cdef list chosen = list(centers)[n_fixed:] + list(others)[:k - len(centers)]
    if len(centers) < k:
        if not may_measure:
            return None
        if state.outliers:  # they may change, even if the radius does not
            state.has_incumbent, state.index.max_radius = False, INFINITY
        state.statistics.finder = -1
        state.evaluate(chosen)
        state.n_guessed = n_guessed
    return <list>state.index.fixed + sorted(chosen)

"""The incumbent and the lower bound of a search for K centres, with the witnesses of that bound."""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, nextafter
from libcpp.unordered_set cimport unordered_set

from kcenter_core._data.costs cimport cost_of
from kcenter_core._data.index cimport CANDIDATES, decisive
from kcenter_core._engine.knowledge.greedy cimport CostTraversal
from kcenter_core._runtime.randomness cimport draw_below


@cython.final
cdef class State(Problem):
    def __init__(
        self, Index index, Statistics statistics, Py_ssize_t k, closing_bound, uint64_t seed
    ):
        """`k` counts the fixed centres too."""
        self.index, self.statistics, self.limits = index, statistics, statistics.limits
        self.builder, self.greedy = SubproblemBuilder(index), ExactTraversal(index)
        self.metric, self.k = index.metric, k - index.fixed.size()
        self.n_samples, self.n_candidates = index.n_samples, index.n_candidates
        self.samples_are_candidates = index.samples_are_candidates
        self.closing_bound, self.random_state = closing_bound, seed
        self.radius = self.cutoff = INFINITY
        self.suffices = -1

    cdef int open(self) except -1:
        if self.index.limits is not self.limits:
            self.index.open(self.limits)
        self.index.max_radius = INFINITY
        self.read_index()
        return self.index.fetch(CANDIDATES, self.index.fixed, self.index.fixed_points)

    cdef int read_index(self) except -1:
        costs = self.index.costs
        self.has_weights, self.outliers = costs.weights != NULL, costs.outliers
        self.has_sides = self.index.conditions is not None
        self.largest_cost = self.index.largest_distance
        if self.has_weights and self.largest_cost < DBL_MAX:
            self.largest_cost = costs.at_weight(costs.heaviest, self.largest_cost)
        return 0

    cdef int check_limits(self) except -1 nogil:
        self.next_check = self.work + 500_000
        return self.limits.check()

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return draw_below(&self.random_state, limit)

    cdef double traverse(self, Row start, vector[Row]& samples) except -1 nogil:
        if self.has_weights or self.outliers or self.has_sides:
            with gil:
                return traverse_by_cost(self, start, samples)
        self.greedy.run(start, self.k, self.suffices)
        samples.assign(self.greedy.samples.begin(), self.greedy.samples.end())
        self.statistics.finder = self.statistics.running
        if self.improve(self.greedy.centers, vector[RowDistance](1, self.greedy.farthest)):
            self.n_guessed = self.greedy.n_unmeasured
        return self.greedy.farthest.distance

    cdef double distance_to_candidates(self, Row sample) except -1 nogil:
        cdef vector[char] is_open = vector[char](self.n_candidates * (self.index.backups > 0), True)
        cdef RowDistance nearest
        self.index.nearest_candidate(sample, NULL, &nearest)
        for _ in range(self.index.backups):
            if nearest.distance < INFINITY:
                is_open[nearest.row] = False
                self.index.nearest_candidate(sample, is_open.data(), &nearest)
        return cost_of(self.index.costs, sample, nearest.distance)

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        cdef int64_t work = self.builder.select_candidates(subproblem, self.farthest)
        self.work += work
        return 0

    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        cdef Py_ssize_t claimant = self.statistics.running
        if claimant < 0 or not self.statistics.is_outside[claimant]:
            return self.accept(bound, witnesses)
        with gil:
            self.confirm(bound, [claimant])
        return 0

    cdef int accept(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        if not bound > self.lower_bound:
            return 0
        self.lower_bound, self.witnesses = bound, witnesses
        self.dual_weights.clear()
        return record_bounds(self)

    cdef int raise_tree_bound(self, double bound) except -1 nogil:
        self.tree_bound = max(self.tree_bound, bound)
        return record_bounds(self)

    cdef double best_bound(self) noexcept nogil:
        cdef double bound = max(self.lower_bound, self.tree_bound)
        return self.radius if bound > self.largest_cost else min(bound, self.radius)

    cdef int improve(
        self, const vector[Row]& centers, const vector[RowDistance]& found
    ) except -1 nogil:
        cdef RowDistance farthest = decisive(self.index, found)
        cdef double closing = farthest.distance
        cdef Py_ssize_t rank
        if self.has_incumbent and farthest.distance >= self.radius:
            return False
        self.has_incumbent, self.n_guessed = True, 0
        self.centers, self.found, self.farthest = centers, found, farthest.row
        self.radius = self.index.max_radius = farthest.distance
        self.left_out.resize(self.outliers)
        for rank in range(self.outliers):
            self.left_out[rank] = found[rank].row
        if self.closing_bound is not None:
            with gil:
                closing = self.closing_bound(self.radius, self.index.exponent)
        self.cutoff = min(nextafter(closing, -INFINITY), self.largest_cost, self.cutoff)
        record_bounds(self)
        return True

    cdef int evaluate(self, const vector[Row]& centers) except -1 nogil:
        cdef vector[RowDistance] found
        return measure(self, centers, INFINITY, found)

    cdef int evaluate_first_rows(self) except -1 nogil:
        self.statistics.finder = -1
        return self.evaluate(vector[Row](self.index.fixed.empty(), 0))

    cdef int check_cover(self, Subproblem subproblem) except -1 nogil:
        cdef unordered_set[Row] asked  # the cover may leave some of these out as outliers
        cdef vector[RowDistance] found
        cdef RowDistance far
        if self.outliers:
            asked.insert(subproblem.samples.begin(), subproblem.samples.end())
        measure(self, subproblem.centers, subproblem.radius, found)
        for far in found:
            if far.distance > subproblem.radius and not asked.count(far.row):
                subproblem.missed.push_back(far.row)
        return 0

    cdef vector[Row] far_rows(self) noexcept nogil:
        cdef vector[Row] rows = self.left_out
        rows.push_back(self.farthest)
        return rows


cdef int record_bounds(State state) except -1 nogil:
    """Add to the history, unless the solve is a cover, whose history `best_cover` records."""
    if state.best_cover is not None:
        return 0
    cdef double bound = max(state.best_bound(), min(state.claimed_bound, state.radius))
    return state.statistics.note(state.radius, bound)


cdef int measure(
    State state, vector[Row] centers, double beyond, vector[RowDistance]& found
) except -1 nogil:
    if state.has_sides:
        state.index.conditions.fill(
            centers, state.k, state.k if state.best_cover is None else state.index.fixed.empty()
        )
    state.index.farthest(centers, beyond, found)
    return state.improve(centers, found)


cdef double traverse_by_cost(State state, Row start, vector[Row]& samples) except -1:
    """If a limit ends the traversal, the centres that it has measured are kept."""
    cdef CostTraversal traversal = CostTraversal(state.index)
    if state.has_sides:
        traversal.obey_quotas(state.k)
    # A sample with too few candidates shows only once it has them all, which may take n steps.
    cdef bint may_be_hopeless = state.best_cover is not None and state.index.backups
    may_be_hopeless &= not state.outliers
    cdef bint is_cut_short = True
    cdef Row row
    try:
        with nogil:
            traversal.start(start)
            while traversal.extend(state.k, state.suffices):
                if may_be_hopeless:
                    row = decisive(state.index, traversal.found).row
                    if state.distance_to_candidates(row) > state.suffices:
                        break
        is_cut_short = False
    finally:
        state.statistics.finder = state.statistics.running
        state.greedy.ball_tree = traversal.ball_tree
        if state.has_sides:
            state.is_held_by_quotas = state.index.conditions.has_quotas and (
                state.best_cover is None and 2 * <Py_ssize_t>traversal.centers.size() < state.k
            )
            with state.limits.indispensable():
                state.evaluate(traversal.centers)
        elif not traversal.found.empty():
            state.improve(traversal.centers, traversal.found)
        if is_cut_short and state.centers == traversal.centers:
            state.n_guessed = state.k - traversal.centers.size()
    samples.assign(traversal.samples.begin(), traversal.samples.end())
    samples.push_back(decisive(state.index, traversal.found).row)
    return decisive(state.index, traversal.found).distance

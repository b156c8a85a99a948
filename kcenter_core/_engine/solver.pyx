"""One solve: the first heuristics, and then one search or the rounds of a reduction."""

cimport cython
from libc.math cimport INFINITY, nextafter
from libcpp.vector cimport vector

from kcenter_core._data.source cimport Data
from kcenter_core._engine.editor cimport NodeEditor
from kcenter_core._engine.limits cimport Limits
from kcenter_core._engine.state cimport State
from kcenter_core._engine.tree cimport BranchAndBound
from kcenter_core.strategy cimport (
    COVERED,
    REFUTED,
    UNDECIDED,
    Heuristic,
    Reduction,
    Row,
    Subproblem,
)

from kcenter_core._engine.limits import Stopped


@cython.final
cdef class Solver:
    """Radii here are in the engine's unit, on the data as the data layer has scaled it."""

    cdef State state
    cdef Subproblem subproblem
    cdef BranchAndBound tree
    cdef Reduction reduction
    cdef bint is_searching_whole
    cdef readonly list centers

    def __init__(self, Data data, Limits limits, strategies, k, tolerance, seed):
        self.state = State(data, limits, k, tolerance, seed)
        self.subproblem = Subproblem()
        self.tree = BranchAndBound(NodeEditor(self.state, self.subproblem), strategies)
        self.reduction = strategies.reduction

    @property
    def radius(self):
        return self.state.radius

    @property
    def lower_bound(self):
        cdef double searched = self.tree.global_bound() if self.is_searching_whole else 0
        return min(max(self.state.lower_bound, searched), self.state.radius)

    @property
    def witnesses(self):
        """The samples that alone force `lower_bound`, if it rests on such."""
        if self.lower_bound > self.state.lower_bound:
            return None
        return sorted(set(self.state.witnesses))

    def run(self):
        """Solve until the gap is closed or a limit is reached, and set `centers`."""
        self.state.data.open(self.state.limits)
        if self.state.k == self.state.n_samples:
            self.state.radius = 0
            self.centers = list(range(self.state.k))
            return
        try:
            with nogil:
                self.find_incumbent()
                if self.reduction is None:
                    self.search_whole()
                else:
                    self.search_in_rounds()
        except Stopped:
            if self.state.centers.empty():
                self.fall_back_on_one_center()
        self.centers = self.state.distinct_centers()

    cdef int find_incumbent(self) except -1 nogil:
        cdef void* heuristic
        for heuristic in self.tree.heuristics:
            (<Heuristic>heuristic).begin(self.state)
        if self.state.centers.empty():
            self.state.evaluate(vector[Row](1, 0), INFINITY)
        return 0

    cdef int fall_back_on_one_center(self) except -1:
        self.state.limits.lift()
        return self.state.evaluate(vector[Row](1, 0), INFINITY)

    cdef int search_whole(self) except -1 nogil:
        if self.state.lower_bound <= self.state.cutoff:
            self.is_searching_whole = True
            self.tree.run(True)
        return 0

    cdef int search_in_rounds(self) except -1 nogil:
        while self.state.lower_bound <= self.state.cutoff:
            self.state.check_limits()
            self.reduction.propose(self.state, self.subproblem)
            self.subproblem.outcome = UNDECIDED
            self.subproblem.centers.clear()
            self.subproblem.missed.clear()
            self.subproblem.outcome = self.tree.run(False)
            if self.subproblem.outcome == COVERED:
                self.state.check_cover(self.subproblem)
            elif self.subproblem.outcome == REFUTED and self.subproblem.exhaustive:
                self.state.prove(
                    nextafter(self.subproblem.radius, INFINITY), self.subproblem.samples
                )
        return 0

"""The base classes of strategies, and the engine's interfaces. `strategy.pxd` is the contract."""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport fabs, sqrt

__all__ = [
    "Bound", "Branching", "CaseRule", "CoverHeuristic", "Cut", "Heuristic", "Improver",
    "NodeSelection", "Polisher", "Presolve", "Prover", "Reduction", "Relaxation", "Split",
    "Strategy", "Tightening",
]

ENGINE_ABI = ABI_VERSION


cdef int missing(object instance, const char* method) except -1 with gil:
    raise NotImplementedError(f"{type(instance).__name__} does not define {method.decode()}()")


cdef class Strategy:
    """What all strategies share. The engine makes a new instance of a class for each solve."""

    name = ""
    options = ()
    needs = ()
    problems = ()  # the variants that it supports, such as "weights"; a subclass has to repeat it

    @classmethod
    def create(cls, **options):
        """An instance with these options, and the defaults of the others."""
        return cls(**{option.name: option.default for option in cls.options} | options)

    cdef int observe(self, const NodeRecord* node) except -1 nogil:
        return 0


cdef class NodeSelection(Strategy):
    """Chooses the open node to branch next."""

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return missing(self, "priority")

    cdef double case_priority(self, const NodeRecord* case) except? -1 nogil:
        return 0


cdef class Branching(Strategy):
    """Splits a node into children."""

    cdef int branch(self, Search search, Node* node) except -1 nogil:
        return missing(self, "branch")


cdef class Bound(Strategy):
    """Bounds a node's radius from below."""

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        return missing(self, "bound")


cdef class Heuristic(Strategy):
    """Looks for good centres."""

    cdef int begin(self, Problem problem) except -1 nogil:
        return 0

    cdef int find(self, Search search, Node* node) except -1 nogil:
        return 0


cdef class Tightening(Strategy):
    """Shrinks a node without losing every wanted solution."""

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        return missing(self, "tighten")


cdef class Reduction(Strategy):
    """Replaces one search over the whole data by a series of small ones."""

    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil:
        return missing(self, "propose")


cdef class Improver(Strategy):
    """Works on the radius or the bound of the whole data, in a thread of its own."""

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        return 0

    cdef int improve(self, Lane lane) except -1 nogil:
        return missing(self, "improve")


cdef class Prover(Strategy):
    """Takes a search's question over from the branch and bound."""

    writes_steps = False  # whether it can write a refutation down for a certificate

    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil:
        missing(self, "decide")


cdef class Polisher(Strategy):
    """Lowers the mean distance of the final centres, and keeps their radius."""

    cdef int polish(self, MedianProblem problem) except -1 nogil:
        return missing(self, "polish")


cdef class CaseRule(Strategy):
    """Proposes steps on a case of the cover search, which the engine checks."""

    runs_beside = False

    cdef int propose(self, Case* case) except -1 nogil:
        return missing(self, "propose")

    cdef int learn(self, void* memo) except -1 nogil:
        return 0


cdef class Presolve(CaseRule):
    """Drops rows and sets, and takes forced ones."""

    stage = 0


cdef class Relaxation(CaseRule):
    """Weighs the rows."""

    stage = 1


cdef class CoverHeuristic(CaseRule):
    """Looks for a cover."""

    stage = 2


cdef class Cut(CaseRule):
    """Adds rows that every cover meets."""

    stage = 3


cdef class Split(CaseRule):
    """Divides a case."""

    stage = 4


cdef class Metric:
    """The one distance of a solve: float64, accumulated in feature order.

    Rounding is monotonic, so the box distances, which keep the same order, need no margin.
    """

    def __init__(self, Py_ssize_t n_features, Norm norm):
        self.n_features, self.norm = n_features, norm

    cdef double distance(self, const double* a, const double* b) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t feature
        for feature in range(self.n_features):
            total = extended(self.norm, total, a[feature] - b[feature])
        return total

    cdef double to_box(self, const double* point, Box box) noexcept nogil:
        cdef double total = 0, nearest
        cdef Py_ssize_t feature
        for feature in range(self.n_features):
            nearest = min(max(point[feature], box.lower[feature]), box.upper[feature])
            total = extended(self.norm, total, point[feature] - nearest)
        return total

    cdef double to_far_corner(self, const double* point, Box box) noexcept nogil:
        cdef double total = 0, step
        cdef Py_ssize_t feature
        for feature in range(self.n_features):
            step = max(point[feature] - box.lower[feature], box.upper[feature] - point[feature])
            total = extended(self.norm, total, step)
        return total

    cdef double diameter(self, double radius) noexcept nogil:
        return (radius + DBL_MIN) * doubling(self.norm) * margin(self.n_features)

    cdef double least_radius(self, double separation) noexcept nogil:
        return max(separation / (doubling(self.norm) * margin(self.n_features)) - DBL_MIN, 0.0)

    cdef double half_width(self, double radius) noexcept nogil:
        return (sqrt(radius + DBL_MIN) if self.norm == SQUARES else radius) * margin(1)


cdef inline double extended(Norm norm, double total, double step) noexcept nogil:
    if norm == SQUARES:
        return total + step * step
    return total + fabs(step) if norm == MAGNITUDES else max(total, fabs(step))


cdef inline double doubling(Norm norm) noexcept nogil:
    """The factor on a distance between points twice as far apart."""
    return 4 if norm == SQUARES else 2


cdef inline double margin(Py_ssize_t n_features) noexcept nogil:
    """A factor beyond the relative error of two distances. DBL_MIN covers underflow."""
    return 1 + 2 * (n_features + 4) * DBL_EPSILON


cdef class Subproblem:
    """A question from a reduction to the search, and its answer."""


cdef class SparseSubproblem:
    """Who covers whom, as lists."""


cdef class CoverProblem:
    """The interface of a question to a prover; the engine implements it."""

    cdef int list_set(self, Py_ssize_t candidate, Positions& samples) except -1 nogil:
        return missing(self, "list_set")

    cdef int64_t count_pairs(self) except -1 nogil:
        return missing(self, "count_pairs")

    cdef int spend(self, int64_t operations) except -1 nogil:
        return missing(self, "spend")

    cdef double seconds_left(self) noexcept nogil:
        missing(self, "seconds_left")

    cdef int in_parallel(self, Task task, void* context, Py_ssize_t count) except -1 nogil:
        return missing(self, "in_parallel")

    cdef bint is_begun(self) except -1 nogil:
        return False

    cdef Outcome advance(self, double share_beside) except? UNDECIDED nogil:
        missing(self, "advance")


cdef class MedianProblem:
    """The interface of a polisher's problem; the engine implements it."""

    cdef int spend(self, int64_t operations) except -1 nogil:
        return missing(self, "spend")

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return missing(self, "random_below")

    cdef int offer(self, const vector[Py_ssize_t]& centers) except -1 nogil:
        return missing(self, "offer")


cdef class Lane:
    """The interface of an improver's view of the data; the engine implements it."""

    cdef int64_t spend(self, int64_t operations) except -1 nogil:
        return missing(self, "spend")

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return missing(self, "random_below")

    cdef int net(self, double per_center, vector[Row]& samples) except -1 nogil:
        return missing(self, "net")

    cdef int around(
        self, const vector[Row]& centers, double radius, Py_ssize_t count, vector[Row]& candidates
    ) except -1 nogil:
        return missing(self, "around")

    cdef int link(self, SparseSubproblem subproblem) except -1 nogil:
        return missing(self, "link")

    cdef double offer(
        self, const vector[Row]& centers, double beyond, vector[Row]& missed
    ) except -1 nogil:
        return missing(self, "offer")

    cdef int more_missed(self, Py_ssize_t count, vector[Row]& missed) except -1 nogil:
        return missing(self, "more_missed")

    cdef double weigh(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        vector[Row]& heaviest,
    ) except -1 nogil:
        return missing(self, "weigh")

    cdef int nominate(
        self, const vector[Row]& samples, const vector[float]& weights, double radius,
        Py_ssize_t count, vector[Row]& candidates,
    ) except -1 nogil:
        return missing(self, "nominate")

    cdef int gather(self, const vector[Row]& samples, vector[vector[Row]]& groups) except -1 nogil:
        return missing(self, "gather")

    cdef int locate(
        self, const vector[Row]& rows, bint are_candidates, vector[double]& points
    ) except -1 nogil:
        return missing(self, "locate")

    cdef int cells(self, vector[vector[Row]]& groups) except -1 nogil:
        return missing(self, "cells")


cdef class Problem:
    """The interface of the whole problem; the engine implements it."""

    cdef int check_limits(self) except -1 nogil:
        return missing(self, "check_limits")

    cdef int64_t random_below(self, int64_t limit) except -1 nogil:
        return missing(self, "random_below")

    cdef double traverse(self, Row start, vector[Row]& samples) except -1 nogil:
        return missing(self, "traverse")

    cdef double distance_to_candidates(self, Row sample) except -1 nogil:
        return missing(self, "distance_to_candidates")

    cdef int prove(self, double bound, const vector[Row]& witnesses) except -1 nogil:
        return missing(self, "prove")

    cdef int select_candidates(self, Subproblem subproblem) except -1 nogil:
        return missing(self, "select_candidates")


cdef class Search:
    """The interface of one branch and bound; the engine implements it."""

    cdef Row sample_row(self, Py_ssize_t sample) noexcept nogil:
        missing(self, "sample_row")

    cdef Row candidate_row(self, Py_ssize_t candidate) noexcept nogil:
        missing(self, "candidate_row")

    cdef int tabulate(self) except -1 nogil:
        return missing(self, "tabulate")

    cdef Box box(self, Node* node, Py_ssize_t cluster) noexcept nogil:
        missing(self, "box")

    cdef int list_assigned(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t limit, vector[Py_ssize_t]& samples
    ) except -1 nogil:
        return missing(self, "list_assigned")

    cdef int keep(self, Node* node, Py_ssize_t cluster, const Word* candidates) except -1 nogil:
        return missing(self, "keep")

    cdef int keep_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        return missing(self, "keep_near")

    cdef int drop_near(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        return missing(self, "drop_near")

    cdef int narrow_box(
        self, Node* node, Py_ssize_t cluster, Py_ssize_t feature, double lower, double upper
    ) except -1 nogil:
        return missing(self, "narrow_box")

    cdef int assign(self, Node* node, Py_ssize_t cluster, Py_ssize_t sample) except -1 nogil:
        return missing(self, "assign")

    cdef int limit_reach(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil:
        return missing(self, "limit_reach")

    cdef int assign_forced(self, Node* node) except -1 nogil:
        return missing(self, "assign_forced")

    cdef int claim_labels(self, Strategy strategy) except -1 nogil:
        return missing(self, "claim_labels")

    cdef Node* add_child(self, Node* node) except NULL nogil:
        missing(self, "add_child")

    cdef Node* add_trial(self, Node* node) except NULL nogil:
        missing(self, "add_trial")

    cdef int probe(self, Node* node) except -1 nogil:
        return missing(self, "probe")

    cdef Py_ssize_t uncovered(self, const Py_ssize_t* centers, Word* samples) except -1 nogil:
        return missing(self, "uncovered")

    cdef int offer(self, const Py_ssize_t* centers) except -1 nogil:
        return missing(self, "offer")

    cdef double apply_weight(self, Py_ssize_t sample, double distance) noexcept nogil:
        return distance

    cdef const Word* beyond_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        missing(self, "beyond_box")

    cdef const Word* served_by_box(
        self, Node* node, const Word* samples, Box box, double radius
    ) except NULL nogil:
        missing(self, "served_by_box")

    cdef const Word* apart_from(
        self, Node* node, const Word* samples, const vector[Py_ssize_t]& anchors, double distance
    ) except NULL nogil:
        missing(self, "apart_from")

    cdef Box enclosing_box(self, Node* node, const Word* samples) noexcept nogil:
        missing(self, "enclosing_box")

    cdef double radius_of_boxes(
        self, Node* node, const vector[Box]& boxes, double floor
    ) except -1 nogil:
        return missing(self, "radius_of_boxes")

    cdef Py_ssize_t nearest_candidate(
        self, Node* node, Py_ssize_t cluster, const double* point
    ) except -1 nogil:
        return missing(self, "nearest_candidate")

    cdef int keep_near_all(
        self, Node* node, Py_ssize_t cluster, const vector[Py_ssize_t]& samples
    ) except -1 nogil:
        return missing(self, "keep_near_all")

    cdef int exclude(self, Node* node, Py_ssize_t cluster, const Word* samples) except -1 nogil:
        return missing(self, "exclude")

    cdef int drop_samples(self, Node* node, const Word* samples) except -1 nogil:
        return missing(self, "drop_samples")

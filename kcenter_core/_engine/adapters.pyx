"""Strategies written in Python, behind the interface of compiled ones."""

from libc.math cimport isnan

from kcenter_core.strategy cimport (
    COVERED,
    REFUTED,
    UNDECIDED,
    Bound,
    Branching,
    Case,
    CaseRule,
    CoverProblem,
    Heuristic,
    Improver,
    Lane,
    Node,
    NodeSelection,
    Outcome,
    Problem,
    Prover,
    Reduction,
    Search,
    Subproblem,
    Tightening,
)
from kcenter_core.views._arrays cimport indices
from kcenter_core.views._cover cimport CaseView, CoverView, case_view_of, cover_view_of
from kcenter_core.views._lane cimport LaneView, lane_view_of
from kcenter_core.views._node cimport NodeView, ProblemView, SearchArrays, view_of

import numpy as np

from kcenter_core._errors import StrategyError
from kcenter_core.views._question import Answer, Question


cdef class Caller:
    """Calls one Python method with a view of a node, which is valid only during the call."""

    cdef object method
    cdef void* adapter
    cdef SearchArrays arrays
    cdef bint may_narrow, may_branch

    def __init__(self, adapter, method, may_narrow=False, may_branch=False):
        self.adapter, self.method = <void*>adapter, method
        self.may_narrow, self.may_branch = may_narrow, may_branch
        self.arrays = SearchArrays()

    cdef object call(self, Search search, Node* node):
        search.problem.check_limits()
        cdef NodeView view = view_of(search, node, self.arrays)
        view.caller = self.adapter
        view.may_narrow, view.may_branch = self.may_narrow, self.may_branch
        try:
            return self.method(view)
        finally:
            view.close()

    cdef int run(self, Search search, Node* node) except -1 with gil:
        self.call(search, node)
        return 0

    cdef double number(self, Search search, Node* node) except? -1 with gil:
        answer = self.call(search, node)
        if not hasattr(answer, "__float__") or isnan(float(answer)):
            raise StrategyError(f"{self.method.__qualname__} must return a number, not {answer!r}")
        return answer

    cdef int offer(self, Search search, Node* node) except -1 with gil:
        centers = self.call(search, node)
        if centers is not None:
            try:
                view_of(search, node, self.arrays).offer(centers)
            except (IndexError, TypeError, ValueError) as error:
                name = self.method.__qualname__
                raise StrategyError(f"{name} returned bad centres: {error}") from None
        return 0


cdef class PythonNodeSelection(NodeSelection):
    cdef Caller caller

    def __init__(self, strategy):
        self.caller = Caller(self, strategy.priority)

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return self.caller.number(search, node)


cdef class PythonBranching(Branching):
    cdef Caller caller

    def __init__(self, strategy):
        self.caller = Caller(self, strategy.branch, may_branch=True)

    cdef int branch(self, Search search, Node* node) except -1 nogil:
        return self.caller.run(search, node)


cdef class PythonBound(Bound):
    cdef Caller caller

    def __init__(self, strategy):
        self.caller = Caller(self, strategy.bound, may_narrow=True)

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        return self.caller.number(search, node)


cdef class PythonHeuristic(Heuristic):
    cdef Caller caller

    def __init__(self, strategy):
        self.caller = Caller(self, strategy.find)

    cdef int find(self, Search search, Node* node) except -1 nogil:
        return self.caller.offer(search, node)


cdef class PythonTightening(Tightening):
    cdef Caller caller

    def __init__(self, strategy):
        self.caller = Caller(self, strategy.tighten, may_narrow=True)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        return self.caller.run(search, node)


cdef class PythonImprover(Improver):
    cdef object method

    def __init__(self, strategy):
        self.method = strategy.improve

    cdef int improve(self, Lane lane) except -1 nogil:
        with gil:
            return self.call(lane_view_of(lane))

    cdef int call(self, LaneView view) except -1:
        try:
            self.method(view)
        finally:
            view.lane = None
        return 0


cdef class PythonProver(Prover):
    cdef object strategy

    def __init__(self, strategy):
        self.strategy, self.after = strategy, strategy.after

    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil:
        with gil:
            return self.call(cover_view_of(problem))

    cdef Outcome call(self, CoverView view) except? UNDECIDED:
        try:
            self.strategy.decide(view)
        finally:
            view.problem = None
        self.after = self.strategy.after
        return view.outcome


cdef class PythonCaseRule(CaseRule):
    cdef object method
    cdef readonly object name, stage, runs_beside

    def __init__(self, strategy):
        self.method, self.name, self.stage = strategy.propose, strategy.name, strategy.stage
        self.runs_beside = strategy.runs_beside

    cdef int propose(self, Case* case) except -1 nogil:
        with gil:
            return self.call(case_view_of(case))

    cdef int call(self, CaseView view) except -1:
        try:
            self.method(view)
        finally:
            view.case = NULL
        return 0


cdef class PythonReduction(Reduction):
    cdef object method, question
    cdef double known_cutoff  # as the reduction expects it; an improver may have lowered it since

    def __init__(self, strategy):
        self.method = strategy.propose

    cdef int propose(self, Problem problem, Subproblem subproblem) except -1 nogil:
        with gil:
            return self.ask(problem, subproblem)

    cdef int ask(self, Problem problem, Subproblem subproblem) except -1:
        answer = None
        if self.question is not None:
            outcome = {COVERED: "covered", REFUTED: "refuted"}.get(subproblem.outcome, "undecided")
            centers, missed = np.array(subproblem.centers, int), np.array(subproblem.missed, int)
            answer = Answer(self.question, outcome, centers, missed)
        self.question = question = self.method(ProblemView(problem), answer)
        if not isinstance(question, Question):
            name = self.method.__qualname__
            raise StrategyError(f"{name} must return a Question, not {question!r}")
        if answer is None or subproblem.outcome == COVERED:
            self.known_cutoff = problem.cutoff
        if not 0 <= question.radius <= self.known_cutoff:
            raise StrategyError(
                f"a trial radius is from 0 to the cutoff, {problem.cutoff}, not {question.radius}"
            )
        selects = question.candidates is None
        subproblem.samples = indices(question.samples, problem.n_samples, "sample")
        subproblem.candidates = indices(
            [] if selects else question.candidates, problem.n_candidates, "candidate"
        )
        if subproblem.samples.empty() or (subproblem.candidates.empty() and not selects):
            raise StrategyError("a question needs at least one sample and one candidate")
        subproblem.signatures.clear()
        subproblem.radius = question.radius
        subproblem.exhaustive = selects or question.exhaustive
        subproblem.budget = -1 if question.budget is None else question.budget
        if selects:
            subproblem.is_deferrable = True
            problem.select_candidates(subproblem)
        return 0

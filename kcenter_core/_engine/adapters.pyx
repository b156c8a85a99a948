"""Strategies written in Python, behind the interface of compiled ones."""

from libc.math cimport isnan
from libc.stdint cimport int64_t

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
    MedianProblem,
    Node,
    NodeRecord,
    NodeSelection,
    Outcome,
    Polisher,
    Problem,
    Prover,
    Reduction,
    Search,
    Strategy,
    Subproblem,
    Tightening,
)
from kcenter_core.views._arrays cimport indices, python_record
from kcenter_core.views._calls cimport Memos, is_compiled
from kcenter_core.views._cover cimport CaseView, CoverView, case_view_of, cover_view_of
from kcenter_core.views._lane cimport LaneView, lane_view_of
from kcenter_core.views._median cimport MedianView
from kcenter_core.views._node cimport NodeView, SearchArrays, view_of

import numpy as np

from kcenter_core._errors import StrategyError
from kcenter_core.views._question import Answer, ProblemView, Question


cdef class Caller:
    """Calls one Python method with a view of a node, which is valid only during the call."""

    cdef object strategy, method
    cdef SearchArrays arrays
    cdef bint may_narrow, may_branch

    def __init__(self, strategy, method, may_narrow=False, may_branch=False):
        self.strategy, self.method = strategy, method
        self.may_narrow, self.may_branch = may_narrow, may_branch
        self.arrays = SearchArrays()

    cdef object call(self, Search search, Node* node):
        search.problem.check_limits()
        cdef NodeView view = view_of(search, node, self.arrays)
        view.caller = <void*>self.strategy
        view.may_narrow, view.may_branch = self.may_narrow, self.may_branch
        try:
            return self.method(view)
        finally:
            view.close()

    cdef int run(self, Search search, Node* node) except -1 with gil:
        self.call(search, node)
        return 0

    cdef double number(self, Search search, Node* node) except? -1 with gil:
        return checked_number(self.method, self.call(search, node))

    cdef int offer(self, Search search, Node* node) except -1 with gil:
        centers = self.call(search, node)
        if centers is not None:
            try:
                view_of(search, node, self.arrays).offer(centers)
            except (IndexError, TypeError, ValueError) as error:
                name = self.method.__qualname__
                raise StrategyError(f"{name} returned bad centres: {error}") from None
        return 0


cdef double checked_number(method, answer) except? -1:
    if not hasattr(answer, "__float__") or isnan(float(answer)):
        raise StrategyError(f"{method.__qualname__} must return a number, not {answer!r}")
    return answer


cdef class PythonListener(Strategy):
    cdef object method

    def __init__(self, listener):
        self.method, self.listens = listener.observe, True

    cdef int observe(self, const NodeRecord* node) except -1 nogil:
        with gil:
            self.method(python_record(node))
        return 0


cdef class PythonNodeSelection(NodeSelection):
    cdef Caller caller
    cdef public str name

    def __init__(self, strategy):
        self.caller = Caller(strategy, strategy.priority)

    cdef double priority(self, Search search, Node* node) except? -1 nogil:
        return self.caller.number(search, node)

    cdef double case_priority(self, const NodeRecord* case) except? -1 nogil:
        with gil:
            method = self.caller.strategy.case_priority
            return checked_number(method, method(python_record(case)))


cdef class PythonBranching(Branching):
    cdef Caller caller
    cdef public str name

    def __init__(self, strategy):
        self.caller = Caller(strategy, strategy.branch, may_branch=True)

    cdef int branch(self, Search search, Node* node) except -1 nogil:
        return self.caller.run(search, node)


cdef class PythonBound(Bound):
    cdef Caller caller
    cdef public str name

    def __init__(self, strategy):
        self.caller = Caller(strategy, strategy.bound, may_narrow=True)

    cdef double bound(self, Search search, Node* node) except? -1 nogil:
        return self.caller.number(search, node)


cdef class PythonHeuristic(Heuristic):
    cdef Caller caller
    cdef public str name

    def __init__(self, strategy):
        self.caller = Caller(strategy, strategy.find)

    cdef int begin(self, Problem problem) except -1 nogil:
        with gil:
            if not is_compiled(self.caller.strategy, Heuristic):
                return 0
        return (<Heuristic>self.caller.strategy).begin(problem)

    cdef int find(self, Search search, Node* node) except -1 nogil:
        return self.caller.offer(search, node)


cdef class PythonTightening(Tightening):
    cdef Caller caller
    cdef public str name

    def __init__(self, strategy):
        self.caller = Caller(strategy, strategy.tighten, may_narrow=True)

    cdef int tighten(self, Search search, Node* node) except -1 nogil:
        return self.caller.run(search, node)


cdef class PythonImprover(Improver):
    cdef object strategy
    cdef public str name

    def __init__(self, strategy):
        self.strategy = strategy

    cdef int64_t delay(self, Problem problem) except -1 nogil:
        with gil:
            return is_compiled(self.strategy, Improver) and (<Improver>self.strategy).delay(problem)

    cdef int improve(self, Lane lane) except -1 nogil:
        with gil:
            return self.call(lane_view_of(lane))

    cdef int call(self, LaneView view) except -1:
        try:
            self.strategy.improve(view)
        finally:
            view.lane = None
        return 0


cdef class PythonPolisher(Polisher):
    cdef object strategy
    cdef public str name

    def __init__(self, strategy):
        self.strategy = strategy

    cdef int polish(self, MedianProblem problem) except -1 nogil:
        with gil:
            return self.call(problem)

    cdef int call(self, MedianProblem problem) except -1:
        cdef MedianView view = MedianView.__new__(MedianView)
        view.problem = problem
        try:
            self.strategy.polish(view)
        finally:
            view.problem = None
        return 0


cdef class PythonProver(Prover):
    cdef object strategy
    cdef public str name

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
    cdef dict called  # see CaseView
    cdef public object name, stage, runs_beside

    def __init__(self, strategy):
        self.method, self.runs_beside, self.called = strategy.propose, strategy.runs_beside, {}

    cdef int learn(self, void* memo) except -1 nogil:
        for entry in (<Memos*>memo)[0]:
            if entry.second:
                (<CaseRule><void*>entry.first).learn(entry.second.get())
        return 0

    cdef int propose(self, Case* case) except -1 nogil:
        with gil:
            return self.call(case_view_of(case))

    cdef int call(self, CaseView view) except -1:
        view.called = self.called
        try:
            self.method(view)
        finally:
            view.case = NULL
        return 0


cdef class PythonReduction(Reduction):
    cdef object method, question
    cdef public str name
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
        view = ProblemView(
            problem.k, problem.n_samples, problem.n_candidates, problem.radius, problem.lower_bound,
            problem.cutoff, np.array(problem.centers, int), problem.farthest,
            np.array(problem.witnesses, int), problem.outliers, np.array(problem.left_out, int),
            (problem, subproblem),
        )
        try:
            self.question = question = self.method(view, answer)
        finally:
            view._round = None
        if not isinstance(question, Question):
            name = self.method.__qualname__
            raise StrategyError(f"{name} must return a Question, not {question!r}")
        if answer is None or subproblem.outcome == COVERED:
            self.known_cutoff = problem.cutoff
        if question is view._proposed:
            return 0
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

"""Lets Python call a compiled strategy, or subclass it and call `super()`.

Each base class gets a Python method with the name of its `cdef` one. That takes the view which a
strategy in Python is given, and runs the compiled code on the engine's object behind it.
"""

from cpython.object cimport PyTypeObject
from cpython.type cimport PyType_Modified
from libc.stdint cimport uint64_t
from libc.string cimport memset

from kcenter_core.setcover.model cimport SetCover
from kcenter_core.strategy cimport (
    ABI_VERSION,
    Bound,
    Branching,
    CaseRule,
    Heuristic,
    Improver,
    Lane,
    Node,
    NodeRecord,
    NodeSelection,
    Polisher,
    Problem,
    Prover,
    Reduction,
    Strategy,
    Subproblem,
    Tightening,
)
from kcenter_core.views._cover cimport CaseView, CoverView
from kcenter_core.views._lane cimport LaneView
from kcenter_core.views._median cimport MedianView
from kcenter_core.views._node cimport NodeView

import numpy as np

from kcenter_core._errors import StrategyError
from kcenter_core.views._question import Question


def compiled_base(strategy):
    """The class whose table of `cdef` methods the instances of this one have."""
    while "__pyx_vtable__" not in vars(strategy):
        strategy = strategy.__base__
    return strategy


cdef bint is_compiled(object strategy, object base) except -1:
    compiled = compiled_base(type(strategy))
    return issubclass(compiled, base) and getattr(compiled, "abi", None) == ABI_VERSION


cdef int require_compiled(strategy, base, str method) except -1:
    if not is_compiled(strategy, base):
        raise NotImplementedError(f"{type(strategy).__name__} does not define {method}()")
    return 0


cdef int require_one_solve(Strategy strategy, mark) except -1:
    if strategy.served not in (None, mark):
        raise StrategyError(f"{strategy.name!r} keeps the state of one search; make a new instance")
    strategy.served = mark
    return 0


cdef object on_nodes(base, str name):
    """The Python method of one of the five bases that work on a node."""
    def method(Strategy self, NodeView node not None):
        require_compiled(self, base, name)
        cdef Node* own = node.open()
        cdef uint64_t since = node.search.since
        if base is Branching and not node.may_branch:
            raise StrategyError("only a branching adds children, and only to the node it was given")
        if base in (Bound, Tightening):
            node.editable(0)
        if not own.depth:
            node.shared.arrays[id(self)] = self  # another must not get its address, and its labels
        if node.is_copy or <void*>self != node.caller:
            node.search.since = 0  # it has not seen this node's earlier changes
        try:
            if own.is_cut_off:
                return own.bound if base in (Bound, NodeSelection) else None
            if base is Bound:
                return (<Bound>self).bound(node.search, own)
            if base is NodeSelection:
                return (<NodeSelection>self).priority(node.search, own)
            if base is Tightening:
                (<Tightening>self).tighten(node.search, own)
            elif base is Heuristic:
                (<Heuristic>self).find(node.search, own)
            else:
                (<Branching>self).branch(node.search, own)
        finally:
            node.search.since = since

    return method


def case_priority(self, case):
    """As `priority`, for the `NodeRecord` of an open case of the cover search; by default 0."""
    cdef NodeRecord record
    memset(&record, 0, sizeof(record))
    record.number, record.parent, record.depth = case.number, case.parent, case.depth
    record.bound, record.cutoff = case.bound, case.cutoff
    return (<NodeSelection>self).case_priority(&record) if is_compiled(self, NodeSelection) else 0


def improve(self, LaneView lane not None):
    """Work on the radius or the bound of the whole data, once."""
    cdef Lane own = lane.open()
    require_compiled(self, Improver, "improve")
    require_one_solve(self, object())
    with nogil:
        (<Improver>self).improve(own)


def decide(self, CoverView problem not None):
    """Work on the question for a moment, and answer it if that is enough."""
    require_compiled(self, Prover, "decide")
    problem.open()
    with nogil:
        problem.outcome = (<Prover>self).decide(problem.problem)


def polish(self, MedianView problem not None):
    """Offer centres that keep the radius, and have a lower mean distance."""
    require_compiled(self, Polisher, "polish")
    (<Polisher>self).polish(problem.open())


def propose_steps(self, CaseView case not None):
    """Propose steps, which the engine applies once the calling rule has returned."""
    require_compiled(self, CaseRule, "propose")
    cdef SetCover* own = <SetCover*>case.open()
    cdef shared_ptr[void]* memo = own.memo_of_rule
    case.called[id(self)] = self
    own.memo_of_rule = &own.memo[Memos]()[0][<size_t><void*>self]
    try:
        (<CaseRule>self).propose(own)
    finally:
        own.memo_of_rule = memo


def propose_question(self, problem, answer):
    """The next question. A compiled reduction reads the answer from the engine."""
    cdef Problem whole
    cdef Subproblem asked
    require_compiled(self, Reduction, "propose")
    if problem._round is None:
        raise StrategyError("this problem was kept past the call that it was made for")
    whole, asked = problem._round
    require_one_solve(self, asked)
    with nogil:
        (<Reduction>self).propose(whole, asked)
    samples, candidates = np.array(asked.samples, int), np.array(asked.candidates, int)
    budget = None if asked.budget < 0 else asked.budget
    problem._proposed = Question(samples, asked.radius, candidates, bool(asked.exhaustive), budget)
    return problem._proposed


cdef int add_method(base, str name, method=None) except -1:
    """Cython lets no class declare a `def` and a `cdef` method of one name."""
    (<dict>(<PyTypeObject*>base).tp_dict)[name] = method or on_nodes(base, name)
    PyType_Modified(base)
    return 0


add_method(NodeSelection, "priority")
add_method(Branching, "branch")
add_method(Bound, "bound")
add_method(Heuristic, "find")
add_method(Tightening, "tighten")
add_method(NodeSelection, "case_priority", case_priority)
add_method(Improver, "improve", improve)
add_method(Prover, "decide", decide)
add_method(Polisher, "polish", polish)
add_method(CaseRule, "propose", propose_steps)
add_method(Reduction, "propose", propose_question)

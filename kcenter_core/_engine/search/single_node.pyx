"""Runs one strategy on one given node, for the testing kit."""

cimport cython
from libc.math cimport INFINITY, nextafter

from kcenter_core._data.index cimport Index
from kcenter_core._engine.knowledge.state cimport State
from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._engine.search.editor cimport NodeEditor
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport (
    Bound,
    Branching,
    Heuristic,
    Node,
    NodeSelection,
    Strategy,
    Subproblem,
    Tightening,
)
from kcenter_core.views._node cimport NodeView, SearchArrays, view_of


@cython.final
cdef class SingleNode:
    """The root of a search of the whole data. Narrow it through `node`, then `call` a strategy."""

    cdef NodeEditor search
    cdef Node* root

    def __init__(self, Index index, k, double cutoff, depth, tabulated, labels_taken, seed):
        cdef State state = State(index, Statistics([], Limits()), k, None, seed)
        state.open()
        state.has_incumbent = True
        state.cutoff, state.radius = cutoff, nextafter(cutoff, INFINITY)
        self.search = NodeEditor(state, Subproblem())
        self.root = self.search.start(True)
        self.root.depth = depth
        if tabulated:
            self.search.tabulate()
        if labels_taken:
            self.search.labeller = <void*>self  # in place of another strategy

    @property
    def node(self):
        cdef NodeView view = view_of(self.search, self.root, SearchArrays())
        view.may_narrow = True
        return view

    @property
    def children(self):
        return [view_of(self.search, child, SearchArrays()) for child in self.search.children]

    @property
    def incumbent(self):
        """The centres that the strategy has offered, if they beat the cutoff, and their radius."""
        return <list>self.search.state.centers or None, self.search.state.radius

    def call(self, Strategy strategy):
        """Run the strategy's hook; returns its number, if it gives one."""
        if isinstance(strategy, NodeSelection):
            return (<NodeSelection>strategy).priority(self.search, self.root)
        if isinstance(strategy, Bound):
            return (<Bound>strategy).bound(self.search, self.root)
        if isinstance(strategy, Branching):
            (<Branching>strategy).branch(self.search, self.root)
        elif isinstance(strategy, Heuristic):
            (<Heuristic>strategy).find(self.search, self.root)
        else:
            (<Tightening?>strategy).tighten(self.search, self.root)

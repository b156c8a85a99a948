# For a compiled rule of the cover search: it brings in the C++ behind `Case`.

from libcpp.vector cimport vector

from kcenter_core.strategy cimport Case, NodeRecord, NodeStatus


cdef extern from "case.hpp" namespace "kcenter" nogil:
    # The steps of docs/proofs.md. A part has only its sets, as the engine finds their price.
    # An offer has the sets of a cover. A row has its need, and then pairs of a set and its factor.
    # It is the one step that is not checked at once, so a refutation after it has to be confirmed.
    enum Step:
        IMPLIED, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART, OFFER, ROW


# What presolve and the relaxations have left of a trial child.
cdef struct Probe:
    NodeStatus status
    double estimate  # with the sets that presolve has taken, so it compares with the parent's
    int n_rows, n_sets


# The engine's side of the two functions below.
cdef struct CaseInTree:
    NodeRecord* record
    void* turn
    int (*probe)(void* turn, const vector[int]& sets, int branch, Probe* outcome) except -1 nogil


cdef inline NodeRecord* record_of(Case* case) noexcept nogil:
    """The case's number, parent, depth and decision, and its `data`, which a rule may change."""
    return (<CaseInTree*>case.tree).record


cdef inline int probe(
    Case* case, const vector[int]& sets, int branch, Probe* outcome
) except -1 nogil:
    """Try a child of a split on these sets: one of them is chosen in branch 0, and none in 1."""
    return (<CaseInTree*>case.tree).probe((<CaseInTree*>case.tree).turn, sets, branch, outcome)

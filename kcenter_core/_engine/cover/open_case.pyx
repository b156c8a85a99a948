"""A case as the tree holds it between turns, and the first one of a question."""

cimport cython
from libc.math cimport NAN, exp2

from kcenter_core._engine.cover.node cimport StoredSet, make_row, start_case
from kcenter_core.case cimport PART
from kcenter_core.setcover.model cimport copy
from kcenter_core.strategy cimport CoverProblem, Decision, Sides, Term

cdef double FIRST_PACE = 0.006  # what cuts usually gain at first, over the budget
cdef double ROUNDS_AHEAD = 8, UNKNOWN_TURNS = 100  # for the guess at the turns that are left


@cython.final
cdef class CaseNode:
    def __cinit__(self):
        self.record.decision, self.record.sets = Decision(-1, -1, -1, -1, NAN), &self.split_sets
        self.data = {}
        self.record.python_data = <void*>self.data

    cdef int descend(self, CaseNode parent, int branch) except -1:
        """Become its child, which gets a number once it is opened. It may be this very case."""
        self.record.parent, self.record.depth = parent.record.number, parent.record.depth + 1
        self.record.number, self.record.decision.branch, self.has_had_turn = 0, branch, False
        self.record.data, self.data = parent.record.data, parent.data.copy()
        self.record.python_data = <void*>self.data
        return 0

    cdef NodeRecord* current_record(self) noexcept:
        self.record.bound = self.stored.estimate
        self.record.cutoff = self.stored.budget + <int>self.stored.taken.size()
        return &self.record

    @property
    def budget(self):
        return self.stored.budget

    @property
    def taken(self):
        return self.stored.taken

    def with_budget(self, int budget, CaseNode parent not None):
        cdef CaseNode other = CaseNode()
        other.descend(parent, -1)
        copy(other.stored, self.stored)
        other.stored.budget = budget
        return other

    @property
    def n_sets(self):
        return self.stored.sets.size()

    def take_part(self, CaseNode part, int price, vector[int] cover):
        """Pay for a part that has fallen off. Returns the step, as in a certificate."""
        cdef vector[int] step = [PART, 1 + part.stored.sets.size(), price]
        cdef StoredSet each
        for each in part.stored.sets:
            step.push_back(each.number)
        self.stored.taken.insert(self.stored.taken.end(), cover.begin(), cover.end())
        self.stored.budget -= price
        return as_bytes(step)

    def turns_left(self):
        """A guess: the cases double with each stride that the relaxation lacks, after its cuts."""
        cdef StoredCase* node = &self.stored
        cdef double lack = node.budget + <int>node.taken.size() - node.estimate
        cdef double levels = min(max((lack - ROUNDS_AHEAD * node.pace) / node.stride, 0.0), 50.0)
        return 2 * exp2(levels) if node.estimate else UNKNOWN_TURNS


def first_case(CoverProblem problem):
    cdef CaseNode root = CaseNode()
    with nogil:
        store_question(problem, &root.stored)
    return root


cdef int store_question(CoverProblem problem, StoredCase* node) except -1 nogil:
    cdef Sides* sides = &problem.sides
    cdef Py_ssize_t row
    cdef vector[int] rows
    cdef vector[int] lengths = vector[int](problem.n_samples)
    cdef int each
    for each in range(problem.n_candidates):
        problem.list_set(each, rows)
        for row in rows:
            lengths[row] += 1
    start_case(node)
    node.budget, node.outliers, node.pace = problem.k, problem.spare, FIRST_PACE * problem.k
    node.quotas.set(sides.least, sides.most)
    node.prices.assign(node.quotas.size(), 1)
    node.rows.resize(problem.n_samples)
    for row in range(problem.n_samples):
        make_row(node, &node.rows[row])
        node.rows[row].terms.get().reserve(lengths[row])
        node.rows[row].sample, node.rows[row].size = row, node.outliers != 0
        if not sides.needs.empty():
            node.rows[row].need = sides.needs[row]
        if node.outliers and not sides.sizes.empty():
            node.rows[row].size = sides.sizes[row]
    for each in range(problem.n_candidates):
        # With demand no row goes, so the sets stay as undominated as they have come.
        node.sets.push_back(StoredSet(each, group=0, changed_at=sides.sizes.empty(), amount=0))
        if node.quotas.size():
            node.sets[each].group = sides.groups[each]
        problem.list_set(each, rows)
        for row in rows:
            node.rows[row].terms.get().push_back(Term(each, 1))
    return 0


cdef bytes as_bytes(vector[int]& words):
    return (<char*>words.data())[:words.size() * sizeof(int)]

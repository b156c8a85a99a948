"""Decide a set cover by branch and cut, and write down why.

Unlike the engine's tree it does not tell clusters apart, so its cost does not follow K. At each
node, in the files of `cover/`:

- `dominance.hpp` takes forced candidates, and drops dominated samples and candidates;
- `relaxation.hpp` solves the linear relaxation roughly, and `weighing.hpp` proves what follows;
- `parts.hpp` finds components, which are solved apart;
- `cuts.hpp` adds zero-half cuts, for as long as they save more nodes than they cost;
- `splits.hpp` branches on whether two samples share a centre.

Local search runs beside the tree, and has most of the work while a proof is out of sight.

With outliers few of these rules hold, so `partial/` decides such questions, on one thread.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libcpp.memory cimport shared_ptr
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word, count
from kcenter_core.strategy cimport (
    ABI_VERSION,
    COVERED,
    REFUTED,
    UNDECIDED,
    CoverProblem,
    Flag,
    Outcome,
    Prover,
)

from kcenter_core import Option, hookimpl

cdef extern from "cover/question.hpp" namespace "cover" nogil:
    cdef cppclass Trail:
        pass

    cdef cppclass Tree:
        bint is_covered
        vector[int] columns
        bint is_decided()
        double work_left()
        void write_proof(vector[int]& steps) except +

    cdef cppclass Question:
        Tree tree
        Question(int budget, int n_rows, const Word* first, const Word* last, bint) except +
        bint equals(int budget, int n_rows, const Word* first, const Word* last)
        int begin_batch(double share_of_walks, const Trail& start) except +
        int64_t end_batch() except +
        void leave_trail(Trail& kept) except +

    void run_task "cover::Question::run"(void* question, Py_ssize_t task, const Flag*) noexcept

cdef extern from "partial/search.hpp" nogil:
    enum:
        IS_OPEN "partial::Search::OPEN"
        IS_COVERED "partial::Search::COVERED"
        IS_REFUTED "partial::Search::REFUTED"

    cdef cppclass PartialSearch "partial::Search":
        int state
        vector[int] cover, steps
        PartialSearch(int k, int outliers, int n_samples, const Word*, const Word*, bint) except +
        bint equals(int k, int n_samples, const Word* first, const Word* last)
        int64_t advance(int64_t operations) except +
        double work_left()

cdef int64_t PARTIAL_TURN = 500_000
cdef int64_t MOST_PAIRS = 1 << 23
# Beyond `after`, in operations for each pair: its own start costs about as much as the longest.
cdef double SHORTEST_WAIT = 2, LONGEST_WAIT = 150
cdef double IN_SIGHT = 30  # times the work of the solve so far


cdef class BranchAndCut(Prover):
    """Dominance, components, zero-half cuts and strong branching, on all cores."""

    name = "branch-and-cut"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover")
    writes_steps = True
    options = (
        Option("after", 5_000_000, "it waits for a search that takes this much work", minimum=0),
        Option("walk", True, "whether local search looks for a cover beside the tree"),
    )

    cdef bint may_walk, has_begun
    cdef int64_t number
    cdef double wait, due_at
    # The reduction may come back to the last question, and to the last at the incumbent's radius.
    cdef shared_ptr[Question] question, kept
    cdef Trail trail
    cdef shared_ptr[PartialSearch] partial

    def __init__(self, after, walk):
        self.after, self.may_walk = after, walk
        self.wait = LONGEST_WAIT if after else 0

    cdef Outcome decide(self, CoverProblem problem) except? UNDECIDED nogil:
        if problem.outliers:
            return self.decide_partial(problem)
        if problem.number != self.number:
            self.turn_to(problem)
        if problem.work < self.due_at:
            return UNDECIDED
        if not self.has_begun:
            self.begin(problem)
        cdef Question* question = self.question.get()
        cdef int n_tasks = question.begin_batch(self.share_of_walks(problem), self.trail)
        problem.in_parallel(run_task, question, n_tasks)
        problem.spend(question.end_batch())
        problem.work_left = question.tree.work_left()
        if not question.tree.is_decided():
            return UNDECIDED
        if question.tree.is_covered:
            question.leave_trail(self.trail)
            problem.centers.assign(question.tree.columns.begin(), question.tree.columns.end())
            return COVERED
        if problem.wants_steps:
            question.tree.write_proof(problem.steps)
        return REFUTED

    cdef Outcome decide_partial(self, CoverProblem problem) except? UNDECIDED nogil:
        cdef const Word* first = problem.signatures
        cdef const Word* last = first + problem.n_candidates * problem.sample_words
        cdef PartialSearch* search = self.partial.get()
        if problem.number != self.number and (
            search == NULL or not search.equals(problem.k, problem.n_samples, first, last)
        ):
            search = new PartialSearch(
                problem.k, problem.outliers, problem.n_samples, first, last, problem.wants_steps
            )
            self.partial.reset(search)
        self.number = problem.number
        problem.spend(search.advance(PARTIAL_TURN))
        problem.work_left = search.work_left() if search.state == IS_OPEN else INFINITY
        if search.state == IS_COVERED:
            problem.centers.assign(search.cover.begin(), search.cover.end())
            return COVERED
        if search.state != IS_REFUTED:
            return UNDECIDED
        problem.steps = search.steps
        return REFUTED

    cdef int turn_to(self, CoverProblem problem) except -1 nogil:
        """The wait grows while questions end without this prover, and else shrinks."""
        cdef int64_t pairs = count(problem.signatures, problem.n_candidates * problem.sample_words)
        if self.wait:
            self.wait *= 0.5 if self.has_begun else 1.5
            self.wait = min(max(self.wait, SHORTEST_WAIT), LONGEST_WAIT)
        self.number, self.due_at = problem.number, problem.work + self.wait * pairs
        if is_open(self.kept.get(), problem):
            self.question = self.kept
        self.has_begun = is_open(self.question.get(), problem)
        if self.has_begun or problem.wants_steps:
            self.due_at = 0
        elif pairs > MOST_PAIRS:
            self.due_at = INFINITY
        return 0

    cdef int begin(self, CoverProblem problem) except -1 nogil:
        cdef const Word* first = problem.signatures
        cdef const Word* last = first + problem.n_candidates * problem.sample_words
        self.question.reset(
            new Question(problem.k, problem.n_samples, first, last, problem.wants_steps)
        )
        if problem.promise == 1:
            self.kept = self.question
        self.has_begun, self.after = True, 0
        return 0

    cdef double share_of_walks(self, CoverProblem problem) noexcept nogil:
        cdef bint is_in_sight = self.question.get().tree.work_left() < IN_SIGHT * problem.work
        if not self.may_walk:
            return 0
        if is_in_sight:
            return 0.05 + 0.15 * problem.promise
        return 0.1 + 0.8 * problem.promise


cdef bint is_open(Question* question, CoverProblem problem) noexcept nogil:
    """Whether it is this problem, and not yet decided."""
    cdef const Word* last = problem.signatures + problem.n_candidates * problem.sample_words
    return (
        question != NULL
        and not question.tree.is_decided()
        and question.equals(problem.k, problem.n_samples, problem.signatures, last)
    )


@hookimpl
def kcenter_prover():
    return BranchAndCut

"""A set cover, as a prover or a case rule written in Python sees it. strategy.pxd has more."""

cimport cython
from libcpp.vector cimport vector

from kcenter_core.case cimport (
    CUT,
    DOMINATED,
    FORCED,
    IMPLIED,
    OFFER,
    PART,
    ROW,
    SPLIT,
    WEIGH,
    Probe,
    probe,
    record_of,
)
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Positions, Sides, Term
from kcenter_core.views._arrays cimport (
    copy_of,
    decision_of,
    forwarded,
    indices,
    read_only,
    sides_of,
    status_of,
)

import numpy as np

from kcenter_core.views import _records


cdef CoverView cover_view_of(CoverProblem problem):
    cdef CoverView view = CoverView.__new__(CoverView)
    view.problem, view.outcome = problem, UNDECIDED
    return view


@cython.final
cdef class CoverView(View):
    """Can K candidates cover all samples? Both are numbered within the search."""

    k = forwarded("k", "The most candidates that a cover may have.")
    outliers = forwarded("spare", "How many samples, or how much demand, may stay uncovered.")
    number = forwarded("number", "Tells the questions of one solve apart.")
    radius = forwarded("radius", "Within which a candidate covers a sample, in the engine's unit.")
    wants_steps = forwarded("wants_steps", "Whether `refute` should get the steps of a proof.")

    def _opened(self):
        return self.open()

    cdef CoverProblem open(self):
        self.require(self.problem is not None)
        return self.problem

    @property
    def sides(self):
        """Backups, quotas and demand; None without them."""
        return sides_of(&self.open().sides)

    @property
    def budget(self):
        """The operations that the search has left, or None if it has no end."""
        return self.problem.budget if self.open().budget >= 0 else None

    @property
    def seconds_left(self):
        """Until the solve's time limit; infinite if it has none."""
        return self.open().seconds_left()

    @property
    def sample_rows(self):
        """The row of the data that each sample is. With demand, it stands for all alike."""
        return np.array(self.open().sample_rows, np.int64)

    @property
    def candidate_rows(self):
        """The row of the data, or of `candidates`, that each candidate is."""
        return np.array(self.open().candidate_rows, np.int64)

    @property
    def covers(self):
        """[sample, candidate]: whether the candidate covers the sample."""
        cdef CoverProblem problem = self.open()
        cdef unsigned char[:, ::1] table = np.zeros((problem.n_candidates, problem.n_samples), "u1")
        cdef Positions samples
        for candidate in range(problem.n_candidates):
            problem.list_set(candidate, samples)
            for sample in samples:
                table[candidate, sample] = True
        return np.asarray(table).view(bool).T

    def spend(self, operations):
        """Count work of your own, in nanoseconds or so. At a limit, it ends the call."""
        self.open().spend(max(operations, 0))

    def offer(self, centers):
        """Answer yes, with at most K candidates that cover all samples."""
        self.problem.centers = indices(centers, self.open().n_candidates, "candidate")
        self.outcome = COVERED

    def advance(self, double share_beside):
        """Answer by one batch of the engine's cover search, if that is enough."""
        cdef CoverProblem problem = self.open()
        if not 0 <= share_beside < 1:
            raise ValueError(f"the share must be from 0 to below 1, not {share_beside}")
        with nogil:
            self.outcome = problem.advance(share_beside)

    def refute(self, steps=()):
        """Answer no, which the engine confirms. The steps are for a certificate."""
        self.open().steps = [int(step) for step in steps]
        self.outcome = REFUTED


cdef CaseView case_view_of(Case* case):
    cdef CaseView view = CaseView.__new__(CaseView)
    view.case = case
    return view


@cython.final
cdef class CaseView(View):
    """Can `budget` of these sets meet every row's need? Steps take effect after the call."""

    cdef Case* open(self) except NULL:
        self.require(self.case != NULL)
        return self.case

    @property
    def budget(self):
        """How many more sets may be chosen."""
        return self.open().budget

    @property
    def outliers(self):
        """Rows of so much size may stay uncovered."""
        return self.open().outliers

    @property
    def number(self):
        """From 1, and 0 in a probe or beside the tree. No two nodes of a solve have the same."""
        return record_of(self.open()).number

    @property
    def parent(self):
        """Its parent's number; 0 for a root."""
        return record_of(self.open()).parent

    @property
    def depth(self):
        """0 for a root."""
        return record_of(self.open()).depth

    @property
    def decision(self):
        """The `Decision` that made it; None for a root or a part."""
        return decision_of(record_of(self.open()).decision, record_of(self.case).sets)

    @property
    def data(self):
        """A dict for the strategies' own use. A child starts with a shallow copy."""
        return <dict>record_of(self.open()).python_data

    @property
    def row_ids(self):
        """They last in all cases below. A row of the question has its sample's position."""
        return as_array(self.open().row_ids)

    @property
    def set_ids(self):
        """They last in the whole search. Each is the position of a candidate in the question."""
        return as_array(self.open().set_ids)

    @property
    def n_plain(self):
        """The rows before the cuts."""
        return self.open().n_plain

    @property
    def estimate(self):
        """The relaxation's value, in sets; 0 before it is first solved."""
        return self.open().estimate

    @property
    def needs(self):
        """By row: what the factors of the chosen sets have to add up to."""
        return as_array(self.open().needs)

    @property
    def samples(self):
        """By row: the sample of the question that it stems from, or -1."""
        return as_array(self.open().samples)

    @property
    def sizes(self):
        """By row: how many outliers it counts for; 0 if it may not be one."""
        return copy_of(self.open().sizes.data(), (self.case.n_rows,), np.int64)

    @property
    def sides(self):
        """Backups, quotas and demand; None without them."""
        cdef Sides own
        own.needs, own.groups, own.sizes = self.open().needs, self.case.groups, self.case.sizes
        own.least, own.most = self.case.least, self.case.most
        for group in range(own.least.size()):
            own.least[group] = max(own.least[group], 0)
        return sides_of(&own)

    @property
    def weights(self):
        """By row: the relaxation's dual solution."""
        return copy_of(self.open().weights.data(), (self.case.n_rows,), np.float32)

    @property
    def amounts(self):
        """By set: the relaxation's primal solution."""
        return copy_of(self.open().amounts.data(), (self.case.n_sets,), np.float32)

    @property
    def sparse(self):
        """The rows as SciPy's `csr_array` takes them: factors, sets and starts."""
        cdef const vector[Term]* terms = &self.open().terms_of_cut.items
        plain, starts = as_array(self.case.sets_of.items), as_array(self.case.sets_of.starts)
        sets, factors = copy_of(terms.data(), (terms.size(), 2), np.intc).T
        return (
            np.concatenate([np.ones_like(plain), factors]),
            np.concatenate([plain, sets]),
            np.concatenate([starts, len(plain) + as_array(self.case.terms_of_cut.starts)[1:]]),
        )

    @property
    def factors(self):
        """The same, dense: [row, set]."""
        factors, sets, starts = self.sparse
        table = np.zeros((self.case.n_rows, self.case.n_sets), np.intc)
        table[np.repeat(np.arange(len(table)), np.diff(starts)), sets] = factors
        return read_only(table)

    def random_below(self, int limit):
        """A whole number from the case's seeded stream."""
        return self.open().draws.below(max(limit, 1))

    def spend(self, operations):
        """Count work of your own, in nanoseconds or so. At a limit, it ends the call."""
        self.open().spend(max(operations, 0))

    def guide(self, weights, amounts, estimate):
        """Set the relaxation's solution, for the rules that follow."""
        self.case.weights = moderate(weights, self.open().n_rows)
        self.case.amounts = moderate(amounts, self.case.n_sets)
        self.case.estimate = moderate(estimate, 1)[0]

    def probe(self, sets):
        """Run presolve and the relaxations, except the caller, on both children of a split.

        Returns a `Probe` for each: one of these sets is chosen, and none is.
        """
        cdef vector[int] chosen = indices(sets, self.open().n_sets, "set")
        cdef Probe child
        children = []
        for branch in range(2):
            probe(self.case, chosen, branch, &child)
            status = status_of(child.status)
            children.append(_records.Probe(status, child.estimate, child.n_rows, child.n_sets))
        return tuple(children)

    def imply(self, rows, by):
        """Drop these rows. Each has all the sets of the row in `by` that implies it."""
        self.open().propose(IMPLIED, pairs(rows, by))

    def dominate(self, sets, by):
        """Drop these sets. The set in `by` is in all plain rows of each."""
        self.open().propose(DOMINATED, pairs(sets, by))

    def force(self, rows):
        """Take the only set of each of these rows."""
        self.open().propose(FORCED, positions(rows))

    def cut(self, divisor, rows, weights=1):
        """Add the weighted sum of these rows, divided and rounded up."""
        self.open().propose(CUT, whole(divisor).tolist() + pairs(rows, weights))

    def add_row(self, sets, factors=1, need=1):
        """Add a cut that the engine cannot derive. Some cover within the budget has to meet it, if
        there is any; the engine confirms a refutation that follows with a search of its own."""
        self.open().propose(ROW, whole(need).tolist() + pairs(sets, factors))

    def weigh(self, rows, weights=1):
        """Close the case, or drop sets, because they carry too little of this weight."""
        self.open().propose(WEIGH, pairs(rows, weights))

    def split(self, sets):
        """Branch in two: one of these sets is chosen, or none is."""
        self.open().propose(SPLIT, positions(sets))

    def part(self, sets):
        """Find the least cover by these sets apart; no plain row has others too."""
        self.open().propose(PART, positions(sets))

    def offer(self, sets):
        """These sets cover the plain rows within the budget."""
        self.open().propose(OFFER, positions(sets))


cdef object as_array(const vector[int]& values):
    return copy_of(values.data(), (values.size(),), np.intc)


cdef list moderate(values, Py_ssize_t size):
    """A compiled rule that is called next must find no NaN, and nothing huge."""
    values = np.broadcast_to(np.asarray(values, float), size)
    return np.where((0 < values) & (values < 1e6), values, 0).tolist()


cdef object whole(numbers):
    values = np.ravel(list(numbers) if isinstance(numbers, (set, frozenset)) else numbers)
    if values.size and (values.dtype.kind not in "biu" or np.abs(values).max() >= 2**31):
        raise TypeError(f"a step takes whole numbers below 2³¹, not {numbers!r}")
    return values


cdef list positions(selection):
    values = whole(selection)
    return (np.flatnonzero(values) if values.dtype == bool else values).tolist()


cdef list pairs(selection, others):
    firsts = positions(selection)
    return np.ravel([firsts, np.broadcast_to(whole(others), len(firsts))], "F").tolist()

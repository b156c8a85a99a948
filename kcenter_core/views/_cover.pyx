"""A set cover, as a prover or a case rule written in Python sees it. strategy.pxd has more."""

cimport cython
from libcpp.vector cimport vector

from kcenter_core.case cimport CUT, DOMINATED, FORCED, IMPLIED, OFFER, PART, SPLIT, WEIGH
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED, Positions, Sides, Term
from kcenter_core.views._arrays cimport copy_of, indices, read_only, sides_of

import numpy as np


cdef CoverView cover_view_of(CoverProblem problem):
    cdef CoverView view = CoverView.__new__(CoverView)
    view.problem, view.outcome = problem, UNDECIDED
    return view


@cython.final
cdef class CoverView(View):
    """Can K candidates cover all samples? Both are numbered within the search."""

    cdef CoverProblem open(self):
        self.require(self.problem is not None)
        return self.problem

    @property
    def k(self):
        return self.open().k

    @property
    def outliers(self):
        """How many samples may stay uncovered; with demand, the sum of their sizes."""
        return self.open().spare

    @property
    def sides(self):
        """Backups, quotas and demand; None without them."""
        return sides_of(&self.open().sides)

    @property
    def number(self):
        """Tells the questions of one solve apart."""
        return self.open().number

    @property
    def budget(self):
        """The operations that the search has left, or None if it has no end."""
        return self.problem.budget if self.open().budget >= 0 else None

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

    @property
    def wants_steps(self):
        return self.open().wants_steps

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
        """Answer no. The engine takes your word; the steps are for a certificate."""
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
        return self.open().budget

    @property
    def outliers(self):
        return self.open().outliers

    @property
    def n_plain(self):
        """The rows before the cuts."""
        return self.open().n_plain

    @property
    def estimate(self):
        return self.open().estimate

    @property
    def needs(self):
        return as_array(self.open().needs)

    @property
    def samples(self):
        return as_array(self.open().samples)

    @property
    def sizes(self):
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
        return copy_of(self.open().weights.data(), (self.case.n_rows,), np.float32)

    @property
    def amounts(self):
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
        return self.open().draws.below(max(limit, 1))

    def spend(self, operations):
        """Count work of your own, in nanoseconds or so. At a limit, it ends the call."""
        self.open().spend(max(operations, 0))

    def guide(self, weights, amounts, estimate):
        """Set the relaxation's solution, for the rules that follow."""
        self.case.weights = np.broadcast_to(weights, self.open().n_rows).tolist()
        self.case.amounts = np.broadcast_to(amounts, self.case.n_sets).tolist()
        self.case.estimate = estimate

    def imply(self, rows, by):
        self.open().propose(IMPLIED, pairs(rows, by))

    def dominate(self, sets, by):
        self.open().propose(DOMINATED, pairs(sets, by))

    def force(self, rows):
        self.open().propose(FORCED, positions(rows))

    def cut(self, divisor, rows, weights=1):
        self.open().propose(CUT, whole(divisor).tolist() + pairs(rows, weights))

    def weigh(self, rows, weights=1):
        self.open().propose(WEIGH, pairs(rows, weights))

    def split(self, sets):
        self.open().propose(SPLIT, positions(sets))

    def part(self, sets):
        self.open().propose(PART, positions(sets))

    def offer(self, sets):
        self.open().propose(OFFER, positions(sets))


cdef object as_array(const vector[int]& values):
    return copy_of(values.data(), (values.size(),), np.intc)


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

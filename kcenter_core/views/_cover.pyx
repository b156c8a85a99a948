"""A set cover, as a prover written in Python sees it. `CoverProblem` in strategy.pxd has more."""

cimport cython
from cpython.pythread cimport PyThread_get_thread_ident
from libc.string cimport memcpy

from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport COVERED, REFUTED, UNDECIDED
from kcenter_core.views._arrays cimport indices

import numpy as np

from kcenter_core._errors import StrategyError


cdef CoverView cover_view_of(CoverProblem problem):
    cdef CoverView view = CoverView.__new__(CoverView)
    view.problem, view.thread, view.outcome = problem, PyThread_get_thread_ident(), UNDECIDED
    return view


@cython.final
cdef class CoverView:
    """Can K candidates cover all samples? Both are numbered within the search."""

    def __init__(self):
        raise TypeError("the engine makes these; to try a strategy, see kcenter_core.testing")

    cdef CoverProblem open(self):
        if self.problem is None or self.thread != PyThread_get_thread_ident():
            raise StrategyError("this view serves only the call and thread that it was made for")
        return self.problem

    @property
    def k(self):
        return self.open().k

    @property
    def outliers(self):
        """How many samples may stay uncovered."""
        return self.open().outliers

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
        cdef Word[:, ::1] words = np.empty((problem.n_candidates, problem.sample_words), np.uint64)
        memcpy(&words[0, 0], problem.signatures, words.nbytes)
        packed = np.asarray(words, "<u8").view(np.uint8)
        return np.unpackbits(packed, 1, problem.n_samples, "little").view(bool).T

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

    def refute(self, steps=()):
        """Answer no. The engine takes your word; the steps are for a certificate."""
        self.open().steps = [int(step) for step in steps]
        self.outcome = REFUTED

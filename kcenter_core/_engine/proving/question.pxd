cimport cython
from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._engine.knowledge.statistics cimport Statistics
from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport CoverProblem, Outcome, Positions, Prover


@cython.final
cdef class ProverQuestion(CoverProblem):
    cdef Statistics statistics
    cdef Limits limits
    cdef int threads
    cdef vector[Positions] sets  # in place of the signatures, if those are NULL
    # The cover searches that the reduction may resume: that of the last question, and that of the
    # last question at the incumbent's radius.
    cdef object last, kept
    cdef int64_t last_number
    cdef list suspects  # after a refutation: the slots on whose word it rests, built-ins apart

    # Give the question a number that no other of the solve has.
    cdef void renumber(self) noexcept nogil

    # One call of a prover, with its cover filled up to K.
    cdef Outcome ask(self, Prover prover) except? Outcome.UNDECIDED nogil
    # The sets and the steps of the last answer, or None if it has no steps.
    cdef object refutation(self)

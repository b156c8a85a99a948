cimport cython

from kcenter_core._runtime.limits cimport Limits
from kcenter_core.strategy cimport CoverProblem, Outcome, Prover


@cython.final
cdef class ProverQuestion(CoverProblem):
    cdef Limits limits
    cdef int threads

    # One call of a prover, with its cover filled up to K.
    cdef Outcome ask(self, Prover prover) except? Outcome.UNDECIDED nogil

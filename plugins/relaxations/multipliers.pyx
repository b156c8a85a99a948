"""Solve the linear relaxation roughly, and weigh the rows by its dual.

`descent.hpp` goes on from the guide that the case has inherited, and `weighing.hpp` makes whole
weights of the result. They close the case, or rule out the sets that carry too little.
"""

from libcpp.memory cimport unique_ptr

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport ABI_VERSION, Relaxation

cdef extern from "descent.hpp" namespace "kcenter" nogil:
    cdef cppclass Descent:
        Descent(Case& case) except +
        double relax(int sweeps, bint is_far_off) except +
        void store()

cdef extern from "weighing.hpp" namespace "kcenter" nogil:
    cdef cppclass Weighing:
        Weighing(Case& case, float discount) except +
        bint refutes()
        void propose() except +

cdef int FIRST_SWEEPS = 150, SWEEPS = 40
# The weights lag behind the estimate, so a case that looks closed is worth more sweeps.
cdef int CHANCES = 5
cdef double LOOKS_CLOSED = 0.01  # above the budget
cdef double SURCHARGED = 1.5


cdef class Multipliers(Relaxation):
    """The linear relaxation, by the method of multipliers."""

    name = "multipliers"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef int propose(self, Case* case) except -1 nogil:
        cdef unique_ptr[Descent] descent
        cdef unique_ptr[Weighing] weighing
        cdef bint is_first
        descent.reset(new Descent(case[0]))
        for _ in range(CHANCES):
            is_first = case.estimate == 0
            case.estimate = descent.get().relax(FIRST_SWEEPS if is_first else SWEEPS, is_first)
            descent.get().store()
            if is_crowded(case):  # perhaps no budget would do, which the surcharges alone show
                weighing.reset(new Weighing(case[0], 1))
                if weighing.get().refutes():
                    break
            weighing.reset(new Weighing(case[0], 0))
            if weighing.get().refutes() or case.estimate <= case.budget + LOOKS_CLOSED:
                break
        weighing.get().propose()
        return 0


cdef bint is_crowded(Case* case) noexcept nogil:
    cdef float price
    for price in case.prices:
        if price > SURCHARGED:
            return True
    return False

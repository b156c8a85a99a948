"""Solve the linear relaxation roughly, and weigh the rows by its dual.

The descent goes on from the solution that the case has inherited. Its dual weights, as integers,
close the case or rule out the sets that carry too little.
"""

from kcenter_core.case cimport Case
from kcenter_core.setcover.relaxation cimport Descent, relax, start
from kcenter_core.setcover.weighing cimport Weighing, propose_weights, weigh
from kcenter_core.strategy cimport ABI_VERSION, Relaxation

from kcenter_core import Option

cdef int FIRST_SWEEPS = 150
# The weights lag behind the estimate, so a case that looks closed is worth more sweeps.
cdef int CHANCES = 5
cdef double LOOKS_CLOSED = 0.01  # above the budget
cdef double SURCHARGED = 1.5


cdef class Multipliers(Relaxation):
    """The linear relaxation, by the method of multipliers."""

    name = "multipliers"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    options = (Option("sweeps", 40, "over the sets, from an inherited solution", minimum=1),)

    cdef int sweeps

    def __init__(self, sweeps):
        self.sweeps = sweeps

    cdef int propose(self, Case* case) except -1 nogil:
        cdef Descent descent
        cdef Weighing weighing
        cdef bint is_first
        start(&descent, case, may_repeat=False)
        for _ in range(CHANCES):
            is_first = case.estimate == 0
            relax(&descent, FIRST_SWEEPS if is_first else self.sweeps, is_far_off=is_first)
            if is_crowded(case):  # perhaps no budget would do, which the surcharges alone show
                weigh(&weighing, case, discount=1)
                if weighing.refutes:
                    break
            weigh(&weighing, case, discount=0)
            if weighing.refutes or case.estimate <= case.budget + LOOKS_CLOSED:
                break
        return propose_weights(&weighing, case)


cdef bint is_crowded(Case* case) noexcept nogil:
    cdef float price
    for price in case.prices:
        if price > SURCHARGED:
            return True
    return False

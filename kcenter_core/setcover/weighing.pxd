# Proofs by dual weights, in integers. A set's *load* is the weight of its rows, times its factors.
# A budget is refuted if that many sets cannot carry the weight that the rows need.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.case cimport Case
from kcenter_core.quotas cimport Quotas


cdef cppclass Weighing:
    vector[int] weights    # by row
    vector[int64_t] loads  # by set
    int64_t total          # the weight that has to be carried
    bint refutes           # whether no choice within the budget carries it
    vector[int] light      # if one may: the sets that it cannot have (reduced-cost fixing)


# Round the model's `weights`. Any weights make a valid argument. With sides, a set may carry as
# much as its group's price, less the discount.
cdef int weigh(Weighing* weighing, Case* case, float discount) except -1 nogil
# Propose it as a step, if it closes the case or rules out a set.
cdef int propose_weights(Weighing* weighing, Case* case) except -1 nogil

# The engine's check of such a step relies on the next two.

# Whether no choice within the budget and any quotas carries the total. If one may, it lists the
# sets that are too light for it. With quotas, the greatest loads have to sum to less than 2⁶².
cdef int exceeds_capacity(
    int64_t total, vector[int64_t]& loads, int budget, Quotas& quotas, vector[int]& groups,
    vector[int]& light,
) except -1 nogil
# The most weight that rows of these sizes can take with them as outliers, the last one in part.
# Its price is the weight for a unit of size, of that last row.
cdef int64_t spared_weight(
    vector[int64_t]& weights, vector[int64_t]& sizes, int64_t outliers, double* price
) except -1 nogil

"""Zero-half cuts: add up some rows, halve the sum, and round up.

If the needs sum to an odd number, rounding gains a half. It loses half of the rows' slack, and
half of the amount of each set whose factors sum to an odd number. So some rows give a violated cut
if that *loss*, doubled, is below 1. They may be earlier cuts.
"""

from libc.stdint cimport int64_t

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport ABI_VERSION, Cut

from kcenter_core import Option

cdef extern from "zero_half.hpp" nogil:
    void separate "kcenter::ZeroHalf::separate"(Case& case, int64_t effort) except +


cdef class ZeroHalf(Cut):
    """Halve a sum of rows, and round it up."""

    name = "zero-half"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")
    options = (Option("effort", 120, "operations in a round, for each term of a case", minimum=1),)

    cdef int64_t effort

    def __init__(self, effort):
        self.effort = effort

    cdef int propose(self, Case* case) except -1 nogil:
        separate(case[0], self.effort * case.size())
        return 0

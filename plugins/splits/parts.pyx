"""Sets that share no row with the others are a part, whose least cover can be found apart.

It does not hold with outliers or quotas, which the parts would have to share, nor with backups.
"""

from libcpp.vector cimport vector

from kcenter_core.case cimport PART, Case
from kcenter_core.strategy cimport ABI_VERSION, Split


cdef class Parts(Split):
    """Solve each component but the largest by itself."""

    name = "parts"
    abi = ABI_VERSION
    problems = ("weights", "outliers", "cover", "backups", "quotas", "demand")

    cdef int propose(self, Case* case) except -1 nogil:
        cdef vector[char] is_seen = vector[char](case.n_sets)
        cdef vector[char] is_row_seen = vector[char](case.n_plain)
        cdef vector[int] part, largest
        cdef int first
        for first in range(0 if case.outliers or case.has_sides() else case.n_sets):
            if not is_seen[first]:
                is_seen[first] = True
                part.assign(1, first)
                grow(case, part, is_seen, is_row_seen)
                if part.size() > largest.size():
                    part.swap(largest)
                if not part.empty():
                    case.propose(PART, part)
        case.spend(case.size())
        return 0


cdef int grow(
    Case* case, vector[int]& part, vector[char]& is_seen, vector[char]& is_row_seen
) except -1 nogil:
    cdef size_t n_done = 0
    cdef int row, other
    while n_done < part.size():
        for row in case.rows_of[part[n_done]]:
            if not is_row_seen[row]:
                is_row_seen[row] = True
                for other in case.sets_of[row]:
                    if not is_seen[other]:
                        is_seen[other] = True
                        part.push_back(other)
        n_done += 1
    return 0

# Sets of distinct rows, as a list and a flag for each row.

from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row


cdef inline int take(
    const vector[Row]& rows, vector[char]& is_taken, vector[Row]& taken
) except -1 nogil:
    """Append those that are not there yet."""
    cdef size_t i
    for i in range(rows.size()):
        if not is_taken[rows[i]]:
            is_taken[rows[i]] = True
            taken.push_back(rows[i])
    return 0


cdef inline int take_all(vector[char]& is_taken, vector[Row]& taken) except -1 nogil:
    cdef size_t row
    for row in range(is_taken.size()):
        if not is_taken[row]:
            is_taken[row] = True
            taken.push_back(row)
    return 0

# Lists of all pairs, less what dominance removes. They have no outliers, backups or quotas.

from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Lane, Positions, Row, SparseSubproblem


cdef extern from "core.hpp" namespace "kcenter" nogil:
    cdef cppclass Core:
        vector[int] rows, sets, forced, forcing, heirs
        int64_t reduce(vector[Positions]& sets_of, vector[Positions]& rows_of) except +


cdef inline vector[Row] rows_at(
    const vector[Row]& rows, const vector[int]& positions
) except * nogil:
    cdef vector[Row] chosen = vector[Row](positions.size())
    cdef size_t i
    for i in range(positions.size()):
        chosen[i] = rows[positions[i]]
    return chosen


cdef inline int keep_core(Lane lane, SparseSubproblem sparse, Core* core) except -1 nogil:
    lane.spend(core.reduce(sparse.balls, sparse.signatures))
    sparse.samples = rows_at(sparse.samples, core.rows)
    sparse.candidates = rows_at(sparse.candidates, core.sets)
    return 0

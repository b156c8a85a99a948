# Three reductions, which run until none acts. A row's only set is taken. A row goes if covering
# another covers it too. A set goes if another covers all that it does.

from libcpp.vector cimport vector

from kcenter_core.case cimport Case
from kcenter_core.strategy cimport Lane, Row, SparseSubproblem


# What the reductions leave of a subproblem. All but `heirs` are positions in the whole of it.
cdef cppclass Core:
    vector[int] rows, sets
    vector[int] forced, forcing  # the sets that are taken, and for each the row that had no other
    vector[int] heirs            # by set of the whole: one of the core that is as good, or -1


# Propose the reductions as steps. With backups a set needs as many better ones, all of its group.
# With outliers the rows stay, and the other two reductions hold only in a case that has sides.
cdef int propose_reductions(Case* case) except -1 nogil
# Reduce lists of all pairs in place. They may have no outliers, backups or quotas.
cdef int keep_core(Lane lane, SparseSubproblem sparse, Core* core) except -1 nogil

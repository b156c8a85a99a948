from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


# The path holds from the folder of any hook.
cdef extern from "../heuristics/exchange.hpp" namespace "kcenter" nogil:
    cdef cppclass Exchange[Table]:
        vector[int] centers
        int64_t steps, outliers
        bint is_local, is_cautious
        void start(Table& sets_of, Table& rows_of, int k, uint64_t seed) except +
        void take_sides(
            const vector[int]& groups, const vector[int]& least, const vector[int]& most,
            bint may_need_more,
        ) except +
        void add_center(int candidate) except +
        void complete() except +
        void add_sets() except +
        void add_row(int weight, int need) except +
        void set_size(int row, int size)
        bint is_done()
        int64_t loss(int cluster)
        size_t size()
        int n_covers(int row)
        int weight(int row)
        int64_t step() except +

from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


# The path holds from the folder of any hook.
cdef extern from "../relaxations/set_cover.hpp" namespace "kcenter" nogil:
    cdef cppclass SetCover:
        vector[float] amounts, weights, prices
        vector[int64_t] sizes
        int64_t outliers
        double estimate
        float price "descent->price()"
        # The whole weights' total, and what the sets carry of them: each, and the most.
        int64_t total "weighing->total", heaviest "weighing->heaviest"
        vector[int64_t] loads "weighing->loads"
        void clear() except +
        void take_sides(
            const vector[int]& needs, const vector[int]& groups, const vector[int]& least,
            const vector[int]& most,
        ) except +
        void add_member(int row) except +
        void close_set(float amount) except +
        int64_t n_members()
        bint prepare(uint64_t seed) except +
        int64_t relax(int sweeps) except +
        void weigh() except +

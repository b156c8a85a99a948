from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


# The path holds from the folder of any hook.
cdef extern from "../bounds/set_cover.hpp" nogil:
    cdef cppclass SetCover:
        vector[float] amounts, weights, sizes
        float outliers, price
        int64_t needed
        double estimate
        void clear() except +
        void add_member(int element) except +
        void close_set(float amount) except +
        int64_t size()
        bint prepare(uint64_t seed) except +
        int64_t relax(int sweeps) except +
        void certify() except +
        int64_t needed_with(int set)

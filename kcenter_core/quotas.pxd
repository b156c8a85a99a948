# For a compiled strategy that keeps count of the quotas in `Sides`; quotas.hpp explains them.

from libcpp.vector cimport vector


cdef extern from "quotas.hpp" namespace "kcenter" nogil:
    cdef cppclass Quotas:
        vector[int] least, most
        int reserved
        void set(const vector[int]& least, const vector[int]& most) except +
        int size()
        bint admits(int group, int budget)
        bint admits_exchange(int group, int leaving, int budget)
        bint are_kept(int budget)
        void take(int group)
        void give_back(int group)

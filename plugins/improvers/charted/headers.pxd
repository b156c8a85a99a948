from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row


cdef extern from "survey.hpp" namespace "kcenter" nogil:
    cdef cppclass Spot:
        uint32_t name

    cdef cppclass Chart:
        bint fit(vector[double] probes, size_t features, int norm, double radius) except +
        vector[Spot] place(const vector[Row]& rows, const vector[double]& points) except +
        float reach_at(double radius, int caution)

    cdef cppclass Survey:
        vector[Spot] spots
        void begin(size_t n_rows) except +
        void add(const vector[Spot]& more) except +
        int64_t sift(double side) except +


cdef extern from "shifts.hpp" namespace "kcenter" nogil:
    cdef cppclass Boxes:
        void begin(vector[Spot] spots, size_t per_leaf) except +
        bint go_on() except +

    cdef cppclass Shifts:
        Boxes candidates
        bint samples_are_candidates
        vector[Spot] centers
        int64_t steps
        Shifts(int norm, uint64_t seed) except +
        void start(const vector[Spot]& centers, float reach) except +
        size_t add_samples(const vector[Spot]& spots) except +
        void fade_weights()
        void run(int n_steps) except +
        int64_t take_work()
        int64_t loss(int cluster)
        size_t n_uncovered()
        bint is_done()

    int FAN

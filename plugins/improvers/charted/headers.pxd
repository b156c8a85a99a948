from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from kcenter_core.strategy cimport Row


cdef extern from "chart.hpp" namespace "kcenter" nogil:
    cdef cppclass Ruler:
        int axes

    cdef cppclass Spots:
        int axes
        vector[uint32_t] names
        void reserve(size_t count) except +
        void drop_repeats() except +

    cdef cppclass Chart:
        Ruler ruler
        int64_t work
        bint fit(vector[double] probes, size_t features, int norm, double radius) except +
        void place(const vector[Row]& rows, const vector[double]& points, Spots& spots) except +
        int64_t work_of_placing()
        float reach_at(double radius, int caution)


cdef extern from "survey.hpp" namespace "kcenter" nogil:
    cdef cppclass Survey:
        vector[vector[Row]] districts
        void begin(Ruler ruler, size_t n_rows, size_t size_of_net) except +
        int64_t traverse(uint32_t district, const Spots& spots) except +
        vector[Row] net() except +
        vector[Row] candidates(double count) except +

    int FAN


cdef extern from "shifts.hpp" namespace "kcenter" nogil:
    cdef cppclass Boxes:
        void begin(Spots spots, size_t per_leaf) except +
        bint go_on() except +

    cdef cppclass Shifts:
        Boxes samples, candidates
        bint samples_are_candidates, is_gentle
        Spots centers
        int64_t steps
        Shifts(Ruler ruler, uint64_t seed) except +
        void start(Spots centers) except +
        void set_count(int count) except +
        bint go_on() except +
        void set_reach(float reach)
        bint add_samples(const Spots& spots) except +
        void fade_weights(float share)
        void run(int n_steps) except +
        int64_t take_work()
        size_t n_uncovered()
        bint is_done()

    int ROOMY "kcenter::Placement::ROOMY"

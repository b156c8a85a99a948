# The Cython declarations of this folder's C++.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.brute.cache cimport Neighbours
from kcenter_core._data.index cimport Load
from kcenter_core.strategy cimport Row

cdef extern from "traversal.hpp" namespace "balltree" nogil:
    cdef cppclass Threads:
        int count
        void* limits
        int (*on_work)(void* limits, int64_t operations) except -1 nogil

    cdef struct Source:
        const char* values
        int bytes
        Row count
        const double* divisors

    cdef cppclass Frame:
        int norm
        Py_ssize_t features
        vector[double] origin
        double scale, unit

    cdef struct Exact:
        void* context
        double (*between)(void* context, Row probe, Row row) noexcept nogil

    cdef struct Weights:
        const double* by_row
        void* context
        double (*cost)(void* context, double weight, double distance) noexcept nogil
        double (*reach)(void* context, double weight, double cost) noexcept nogil

    cdef cppclass Tree:
        Tree(const Frame&, Source, const vector[Row]& rows, const Threads&) except +
        void list_leaves(vector[vector[Row]]& groups) except +

    cdef cppclass Scan:
        int64_t n_pairs
        Scan(
            const Tree&, const Source&, const vector[Row]&, const vector[double]&, Exact, Threads
        ) except +
        void list(const int32_t* labels, vector[int]* balls) except +
        void mark(uint8_t* has_any) except +
        void find_heaviest(const int64_t* weights, int groups, Load* heaviest) except +
        void keep(const vector[double]& needed, size_t share, Neighbours* kept) except +

    cdef struct Far:
        Row row
        int center
        double least, most

    ctypedef const Far* FarPointer "const balltree::Far*"

    cdef cppclass Assignment:
        vector[Far] far
        Assignment(const Tree&, Source, Exact, Weights, Threads) except +
        void set_centers(const vector[Row]& rows) except +
        double most() except +
        void gather(vector[vector[Row]]& groups) except +
        void find(double cost) except +
        vector[FarPointer] spread_far(double cost, size_t count) except +
        void settle(Far& own) except +
        double cost_at_center(const Far& own) except +

    cdef cppclass Traversal:
        vector[Row] centers
        Traversal(const Tree&, Exact, Threads) except +
        void resume(const Traversal& other) except +
        pair[double, Row] next() except +
        void spread(size_t count) except +

    pair[double, Row] find_nearest(const Tree&, const Source&, Row, Exact, Threads) except +

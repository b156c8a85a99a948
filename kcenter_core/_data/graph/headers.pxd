from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kcenter_core._data.kernels.threads cimport Threads
from kcenter_core.bits cimport Word
from kcenter_core.strategy cimport Row

cdef extern from "districts.hpp" namespace "graph" nogil:
    cdef cppclass Edges:
        int n_nodes()

    cdef cppclass Sites:
        vector[int] nodes, node_at, places, rows, firsts

    cdef cppclass Roads:
        Edges forward
        Sites samples, candidates
        bint is_symmetric, is_pairs, has_one_root
        double typical_cost
        void load(
            int n_nodes, const int* starts, const int* heads, const double* costs,
            const Row* of_samples, Row n_samples, const Row* of_candidates, Row n_candidates,
            bint has_pairs, const Threads& threads,
        ) except +
        const Edges& backward()
        const Edges& between_samples()
        const Edges& between_samples_backward()

    cdef cppclass PathSearch "graph::Search":
        vector[double] distances
        vector[int] reached
        PathSearch(const Roads& roads, bint keeps_origins) except +
        void clear()
        void offer(int node, double distance, int origin) except +
        void finish(const Edges& edges, double limit, const Threads& threads) except +
        void around(int node, const Edges& edges, double limit, const Threads& threads) except +

    cdef cppclass Districts:
        PathSearch search
        Districts(const Roads& roads, const Edges& out, const Edges& into) except +
        size_t n_centers()
        int nearest(int node)
        void set_centers(const vector[int]& nodes, const Threads& threads) except +
        void add_center(int node, const Threads& threads) except +
        Row farthest(const Threads& threads) except +
        bint is_peak(int node)


cdef extern from "backups.hpp" namespace "graph" nogil:
    cdef cppclass NearestFew:
        NearestFew(const Roads& roads, int count) except +
        double distance(int node, int rank)
        int nearest(int node)
        void set_centers(const vector[int]& nodes, const Threads& threads) except +


cdef extern from "lines.hpp" namespace "graph" nogil:
    cdef cppclass Lines:
        Lines(const Roads& roads, size_t most) except +
        double between(Row sample, Row candidate)


cdef extern from "queries.hpp" namespace "graph" nogil:
    cdef cppclass Selection:
        void take(const Roads& roads, const vector[Row]& rows, int first_number) except +

    cdef cppclass BlockTable:
        vector[vector[int32_t]] samples
        vector[vector[Word]] words

    cdef cppclass Queries:
        vector[double] reaches
        double widest
        Queries(const Roads& roads, const Threads& threads, int64_t room) except +
        PathSearch* search() except +
        void list(const vector[Row]& samples, const Selection& among, vector[int]* found) except +
        void tabulate(
            const vector[Row]& samples, const vector[Row]& rows, BlockTable& table
        ) except +
        void tabulate_all(const vector[Row]& samples, BlockTable& table) except +
        void find_heaviest[Load](
            const vector[Row]& samples, const int64_t* weights, int groups, Load* found,
            const Selection* among,
        ) except +

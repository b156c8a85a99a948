from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from kcenter_core._runtime.limits cimport Limits
from kcenter_core.bits cimport Word


cdef extern from "<mutex>" nogil:
    void prefetch "__builtin_prefetch"(const void* address)

    cdef cppclass Mutex "std::mutex":
        void lock()
        void unlock()


cdef extern from "ball.hpp" namespace "graph" nogil:
    cdef struct Edge:
        double cost
        int head

    cdef struct Edges:
        const int* starts
        const Edge* list

    cdef struct Sites:
        int size
        const int* nodes
        const int* positions
        const int* rows
        const int* node_at
        const int* firsts

    cdef struct Roads:
        int n_nodes
        double typical_cost
        Edges forward, backward
        Sites samples, candidates

    cdef cppclass PathSearch "graph::Search":
        vector[double] distances
        vector[int] origins, reached
        bint lists_repeats
        void prepare(const Roads& roads, bint keeps_origins) except +
        bint is_done()
        void clear()
        void offer(int node, double distance, int origin) except +
        int64_t run(const Edges& edges, double limit) except +

    cdef cppclass Ball:
        int node
        double inner, outer, radius
        vector[int] blocks
        vector[Word] words
        int64_t used_at
        int64_t bytes()
        bint resize(double wanted, int64_t& work)

    cdef cppclass Finder:
        int64_t work
        PathSearch* first_search(const Roads& roads) except +
        void start(const Roads& roads, const vector[Ball*]& wanted, int threads) except +
        bint run(const Roads& roads) except +


cdef inline int count_work(Limits limits, int64_t operations, bint can_stop) except -1 nogil:
    if can_stop:
        return limits.spend(operations)
    limits.work += operations
    return 0


cdef inline int finish(
    PathSearch* search, Edges edges, double limit, Limits limits, bint can_stop
) except -1 nogil:
    while not search.is_done():
        count_work(limits, search.run(edges, limit), can_stop)
    return 0

# The C++ of this package, which the headers explain.

from libc.stdint cimport int64_t, uint32_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core.setcover.local_search_counts cimport RowWeight
from kcenter_core.strategy cimport Draws

ctypedef const float* Point
ctypedef pair[float, int] Neighbor


cdef extern from "trial.hpp" namespace "kcenter" nogil:
    enum:
        BLOCK, MOST_AXES

    cdef cppclass Space:
        int norm, axes
        double length_of(double distance)
        float distance_of(float length)

    cdef cppclass Points:
        vector[uint32_t] ids
        size_t size()
        Point operator[](size_t)
        void reset(int axes, size_t count) except +
        void resize(size_t count) except +
        void add(Point point, uint32_t id) except +
        void put(size_t i, Point point, uint32_t id)

    cdef cppclass Blocks:
        vector[uint32_t] ids
        uint32_t read(size_t slot, float* point)

    cdef struct Ball:
        Point center
        float limit

    cdef cppclass Slots:
        int leaf
        unsigned int mask
        Slots begin()
        Slots end()
        int operator*()
        Slots operator++()
        bint operator!=(Slots)

    cdef cppclass BoxTree:
        Blocks leaves
        int64_t work
        void reset(Space space, size_t n_leaves) except +
        int put(size_t leaf, Point point, uint32_t id)
        int insert(Point point, uint32_t id)
        void remove(int slot)
        void flip_mark(size_t slot)
        void clear_marks()
        void find_slots(Ball ball, vector[Slots]& found) except +
        void find_neighbors(Ball ball, bint only_marked, vector[Neighbor]& found) except +
        void find_some(Ball ball, Ball second, size_t most, Draws& draws, vector[int]&) except +

    cdef cppclass Trial:
        Blocks candidates
        int size
        int64_t work
        void reset(Space space, int n_blocks) except +
        void add(Point point, uint32_t id, float cost)
        void gain(vector[Neighbor]& uncovered, Points& samples, RowWeight* rows, float limit)
        int cheapest(
            vector[int]& at_stake, Points& samples, RowWeight* rows, Ball ball, float penalty,
            float* bound,
        )


cdef extern from "net.hpp" namespace "kcenter" nogil:
    void traverse(Space, Points& points, float spacing, size_t most, vector[Neighbor]& net) except +

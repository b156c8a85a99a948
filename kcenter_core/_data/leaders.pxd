# The costliest samples that a query has seen so far: one, or twice as many as set the radius.

from libcpp.algorithm cimport pop_heap, push_heap, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.index cimport Sighting
from kcenter_core.strategy cimport Row

ctypedef pair[double, Row] Leader  # its cost negated, so that a heap has the least on top


cdef cppclass Leaders:
    size_t count
    double floor  # only a greater cost gets in
    vector[Leader] heap


cdef inline void reset(Leaders* leaders, Py_ssize_t outliers) noexcept nogil:
    leaders.count, leaders.floor = 2 * (outliers + 1) if outliers else 1, -1
    leaders.heap.clear()


cdef inline int admit(Leaders* leaders, Row sample, double cost) except -1 nogil:
    """The cost is above the floor."""
    if leaders.heap.size() == leaders.count:
        pop_heap(leaders.heap.begin(), leaders.heap.end())
        leaders.heap.pop_back()
    leaders.heap.push_back(Leader(-cost, sample))
    push_heap(leaders.heap.begin(), leaders.heap.end())
    if leaders.heap.size() == leaders.count:
        leaders.floor = -leaders.heap.front().first
    return 0


cdef inline int put_first(Leaders* leaders, vector[Sighting]& found) except -1 nogil:
    """From a sample for each cluster to the form that `Index.farthest` has with outliers."""
    cdef vector[Sighting] all_found
    cdef size_t i
    if leaders.count == 1:
        return 0
    sort(leaders.heap.begin(), leaders.heap.end())
    for i in range(leaders.heap.size()):
        all_found.push_back(Sighting(leaders.heap[i].second, -leaders.heap[i].first))
    for i in range(found.size()):
        if 0 <= found[i].distance < leaders.floor:
            all_found.push_back(found[i])
    found.swap(all_found)
    return 0

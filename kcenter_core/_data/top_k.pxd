# A top-k heap of the costliest samples that a query has seen: k is 1, or 2 * (outliers + 1).

from libcpp.algorithm cimport pop_heap, push_heap, sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kcenter_core._data.index cimport RowDistance
from kcenter_core.strategy cimport Row

ctypedef pair[double, Row] Ranked  # the cost is negated, so that the heap has the least on top


cdef cppclass TopK:
    size_t count
    double floor  # only a greater cost gets in
    vector[Ranked] heap


cdef inline void reset(TopK* costliest, Py_ssize_t outliers) noexcept nogil:
    costliest.count, costliest.floor = 2 * (outliers + 1) if outliers else 1, -1
    costliest.heap.clear()


cdef inline int admit(TopK* costliest, Row sample, double cost) except -1 nogil:
    """Add a sample, whose cost must be above the floor."""
    if costliest.heap.size() == costliest.count:
        pop_heap(costliest.heap.begin(), costliest.heap.end())
        costliest.heap.pop_back()
    costliest.heap.push_back(Ranked(-cost, sample))
    push_heap(costliest.heap.begin(), costliest.heap.end())
    if costliest.heap.size() == costliest.count:
        costliest.floor = -costliest.heap.front().first
    return 0


cdef inline int put_first(TopK* costliest, vector[RowDistance]& found) except -1 nogil:
    """With outliers, put the costliest samples at the front of `found`; see `Index.farthest`."""
    cdef vector[RowDistance] all_found
    cdef size_t i
    if costliest.count == 1:
        return 0
    sort(costliest.heap.begin(), costliest.heap.end())
    for i in range(costliest.heap.size()):
        all_found.push_back(RowDistance(costliest.heap[i].second, -costliest.heap[i].first))
    for i in range(found.size()):
        if 0 <= found[i].distance < costliest.floor:
            all_found.push_back(found[i])
    found.swap(all_found)
    return 0

# The members of a set of points, packed for the kernels a block at a time.

from libcpp.vector cimport vector

from kcenter_core._data.kernels.vectors cimport BLOCK, box_distances, pack, prefetch
from kcenter_core._engine.layout cimport PointLayout
from kcenter_core.bits cimport Word, lowest_bit
from kcenter_core.strategy cimport Box, Search, spend


cdef cppclass Batch:
    Py_ssize_t size
    Py_ssize_t[BLOCK] members
    vector[double] panels
    double[BLOCK] near, far  # see `measure`
    const double* points
    const Word* set
    Py_ssize_t word, words
    Word left


cdef inline void begin(Batch* batch, PointLayout layout, const Word* set) noexcept nogil:
    batch.points, batch.set = layout.points, set
    batch.word, batch.words, batch.left = 0, layout.words, 0


cdef inline int advance(Batch* batch, Search search) except -1 nogil:
    """Pack the next members; returns False if there are none."""
    cdef Py_ssize_t size = 0, lane, word = batch.word, features = search.n_features
    cdef Word left = batch.left
    while size < BLOCK:
        while not left and word < batch.words:
            left = batch.set[word]
            word += 1
        if not left:
            break
        batch.members[size] = 64 * (word - 1) + lowest_bit(left)
        prefetch(batch.points + batch.members[size] * features)
        left &= left - 1
        size += 1
    spend(search, size * features + (word - batch.word) // 4)
    batch.size, batch.word, batch.left = size, word, left
    batch.panels.resize(BLOCK * features)
    cdef double* panels = batch.panels.data()
    for lane in range(size):
        pack(panels, lane, batch.points + batch.members[lane] * features, features)
    return size > 0


cdef inline void measure(Batch* batch, Search search, Box box) noexcept nogil:
    """Each member's distance to the nearest and to the farthest point of the box."""
    box_distances(
        search.metric.norm, batch.panels.data(), batch.size, search.n_features, box.lower,
        box.upper, batch.near, batch.far,
    )

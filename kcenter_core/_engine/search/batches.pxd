# The members of a set of points, packed for the kernels a block at a time.

from libcpp.vector cimport vector

from kcenter_core._data.kernels.vectors cimport BLOCK, box_distances, pack, prefetch
from kcenter_core._engine.search.layout cimport PointLayout
from kcenter_core.bits cimport Word, lowest_bit
from kcenter_core.strategy cimport Box, Search, spend


cdef cppclass Batch:
    Py_ssize_t size
    Py_ssize_t[BLOCK] members
    const double* panels
    vector[double] gathered
    double[BLOCK] near, far  # see `measure`
    const double* points
    const double* packed     # the layout's panels, or NULL
    const Word* set
    Py_ssize_t word, words
    Word left


cdef inline int begin(Batch* batch, PointLayout layout, const Word* set) except -1 nogil:
    layout.pack_once()
    batch.points, batch.set = layout.points, set
    batch.packed = <double*>NULL if layout.panels.empty() else layout.panels.data()
    batch.word, batch.words, batch.left = 0, layout.words, 0
    return 0


cdef inline int advance(Batch* batch, Search search) except -1 nogil:
    """Pack the next members; returns False if there are none."""
    cdef Py_ssize_t size = 0, lane, word = batch.word, features = search.n_features
    cdef Word left = batch.left
    if batch.packed != NULL and not left and word < batch.words and not ~batch.set[word]:
        for lane in range(BLOCK):
            batch.members[lane] = 64 * word + lane
        batch.size, batch.word = BLOCK, word + 1
        batch.panels = batch.packed + 64 * word * features
        spend(search, BLOCK * features)
        return True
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
    batch.gathered.resize(BLOCK * features)
    cdef double* panels = batch.gathered.data()
    batch.panels = panels
    for lane in range(size):
        pack(panels, lane, batch.points + batch.members[lane] * features, features)
    return size > 0


cdef inline void measure(Batch* batch, Search search, Box box) noexcept nogil:
    """Each member's distance to the nearest and to the farthest point of the box."""
    box_distances(
        search.metric.norm, batch.panels, batch.size, search.n_features, box.lower,
        box.upper, batch.near, batch.far,
    )

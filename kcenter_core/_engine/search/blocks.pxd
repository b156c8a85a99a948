# Iterates over the members of a set of points, and packs one SIMD block of them at a time.

from libcpp.vector cimport vector

from kcenter_core._data.kernels.vectors cimport BLOCK, box_distances, pack, prefetch
from kcenter_core._engine.search.layout cimport PointLayout
from kcenter_core.bits cimport Word, lowest_bit
from kcenter_core.strategy cimport Box, Search, spend


cdef cppclass Block:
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


cdef inline int begin(Block* block, PointLayout layout, const Word* set) except -1 nogil:
    layout.pack_once()
    block.points, block.set = layout.points, set
    block.packed = <double*>NULL if layout.panels.empty() else layout.panels.data()
    block.word, block.words, block.left = 0, layout.words, 0
    return 0


cdef inline int advance(Block* block, Search search) except -1 nogil:
    """Pack the next members; returns False if there are none."""
    cdef Py_ssize_t size = 0, item, word = block.word, features = search.n_features
    cdef Word left = block.left
    if block.packed != NULL and not left and word < block.words and not ~block.set[word]:
        for item in range(BLOCK):
            block.members[item] = 64 * word + item
        block.size, block.word = BLOCK, word + 1
        block.panels = block.packed + 64 * word * features
        spend(search, BLOCK * features)
        return True
    while size < BLOCK:
        while not left and word < block.words:
            left = block.set[word]
            word += 1
        if not left:
            break
        block.members[size] = 64 * (word - 1) + lowest_bit(left)
        prefetch(block.points + block.members[size] * features)
        left &= left - 1
        size += 1
    spend(search, size * features + (word - block.word) // 4)
    block.size, block.word, block.left = size, word, left
    block.gathered.resize(BLOCK * features)
    cdef double* panels = block.gathered.data()
    block.panels = panels
    for item in range(size):
        pack(panels, item, block.points + block.members[item] * features, features)
    return size > 0


cdef inline void measure(Block* block, Search search, Box box) noexcept nogil:
    """Each member's distance to the nearest and to the farthest point of the box."""
    box_distances(
        search.metric.norm, block.panels, block.size, search.n_features, box.lower,
        box.upper, block.near, block.far,
    )

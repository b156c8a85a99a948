"""Keeps the maximal signatures (sets of covered samples), with an inverted index for supersets.

With backups or quotas, each group has a layer for each centre that a sample needs. A candidate
joins the first layer where none dominates it. A layer is indexed as one more sample, its marker.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from kcenter_core._data.kernels.vectors cimport INDEX_BLOCK, find_superset
from kcenter_core.bits cimport add, contains, count, fill, lowest_bit, members, words_for


# Which of up to 64 candidates cover each of some samples.
cdef struct Block:
    const int32_t* samples
    const Word* masks
    Py_ssize_t size


@cython.final
cdef class Antichain:
    def __init__(self, Conditions conditions=None):
        self.conditions = conditions

    cdef void reset(self, Py_ssize_t universe) noexcept nogil:
        self.universe = self.columns = universe
        if self.conditions is not None:
            self.columns += self.conditions.most.size() * self.conditions.need
            self.stored.clear()
        self.words = words_for(universe)
        self.rows.clear()
        self.signatures.clear()
        self.index.clear()

    cdef Py_ssize_t dominator(self, const int32_t* samples, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t blocks = (self.rows.size() + INDEX_BLOCK - 1) // INDEX_BLOCK
        return find_superset(self.index.data(), blocks, self.columns, samples, size)

    cdef bint dominates(self, int32_t* samples, Py_ssize_t size, int group) noexcept nogil:
        cdef int layer
        for layer in range(self.conditions.need if self.conditions.most[group] else 0):
            samples[size] = marker_of(self, group, layer)
            if self.dominator(samples, size + 1) < 0:
                return False
        return True

    cdef Py_ssize_t insert(self, Row row, const int32_t* samples, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t position = self.rows.size(), i, stride = words_for(INDEX_BLOCK)
        cdef Py_ssize_t universe = self.universe
        cdef Py_ssize_t block_start = position // INDEX_BLOCK * self.columns * stride
        self.rows.push_back(row)
        for _ in range(self.words):
            self.signatures.push_back(0)
        if not position % INDEX_BLOCK:
            self.index.resize(block_start + self.columns * stride)
        cdef Word* signature = self.signatures.data() + position * self.words
        cdef Word* block = self.index.data() + block_start
        for i in range(size):
            if samples[i] < universe:
                add(signature, samples[i])
            add(block + samples[i] * stride, position % INDEX_BLOCK)
        return position

    cdef int absorb(
        self, const Row* rows, Py_ssize_t size, int32_t* signature, Py_ssize_t n_certain,
        int32_t* undecided, Word* masks, Py_ssize_t n_open,
    ) except -1 nogil:
        cdef Word waiting = 0, escaping, mask
        cdef int32_t sample
        cdef Py_ssize_t i, lane, length, position, n_covered = 0
        cdef Block block = Block(undecided, masks, 0)
        fill(&waiting, size)
        for i in range(n_open):
            sample, mask = undecided[i], masks[i]
            undecided[n_covered], masks[n_covered], signature[n_certain] = sample, mask, sample
            n_certain += mask == waiting
            n_covered += (mask != 0) & (mask != waiting)
        block.size = n_covered
        while waiting:
            lane = lowest_bit(waiting)
            length = n_certain
            for i in range(n_covered):
                signature[length] = undecided[i]
                length += (masks[i] >> lane) & 1
            if self.conditions is None:
                position = self.dominator(signature, length)
                if position < 0:
                    self.insert(rows[lane], signature, length)
                    waiting &= outside_lane(masks, n_covered, lane)
                else:
                    waiting &= outside(self, position, block)
                continue
            escaping = 0
            insert_in_layer(self, rows[lane], signature, length, block, &escaping)
            for i in members(&waiting, 1):
                if self.conditions.groups[rows[i]] != self.conditions.groups[rows[lane]]:
                    add(&escaping, i)
            waiting &= escaping & (waiting - 1)
        return 0

    cdef int export(self, Subproblem subproblem, Limits limits) except -1 nogil:
        """Hand over the undominated signatures, largest first.

        An entry may be dominated by a later one. Inserting again by size removes those.
        """
        cdef vector[pair[Py_ssize_t, Py_ssize_t]] by_size
        cdef pair[Py_ssize_t, Py_ssize_t] entry
        cdef vector[int32_t] samples
        cdef Py_ssize_t position, sample, size, words = self.words
        cdef Word unused = 0
        cdef Row row
        by_size.reserve(self.rows.size())
        for position in range(<Py_ssize_t>self.rows.size()):
            size = count(&self.signatures[position * words], words)
            by_size.push_back(pair[Py_ssize_t, Py_ssize_t](-size, position))
        sort(by_size.begin(), by_size.end())

        samples.resize(self.universe + 1)
        cdef int32_t* listed = samples.data()
        self.rows.swap(subproblem.candidates)
        self.signatures.swap(subproblem.signatures)
        self.reset(self.universe)
        for entry in by_size:
            limits.spend(self.universe + self.rows.size() // 16)
            size = 0
            for sample in members(&subproblem.signatures[entry.second * words], words):
                listed[size] = sample
                size += 1
            row = subproblem.candidates[entry.second]
            if self.conditions is not None:
                insert_in_layer(self, row, samples.data(), size, Block(NULL, NULL, 0), &unused)
            elif self.dominator(samples.data(), size) < 0:
                self.insert(row, samples.data(), size)
        self.rows.swap(subproblem.candidates)
        self.signatures.swap(subproblem.signatures)
        return 0


cdef inline Word outside(Antichain kept, Py_ssize_t position, Block block) noexcept nogil:
    """The block's candidates that cover a sample outside this signature, so escape dominance."""
    cdef const Word* dominator = &kept.signatures[position * kept.words]
    cdef Word escaping = 0
    cdef Py_ssize_t i
    for i in range(block.size):
        escaping |= block.masks[i] & (<Word>contains(dominator, block.samples[i]) - 1)
    return escaping


cdef inline Word outside_lane(const Word* masks, Py_ssize_t size, int lane) noexcept nogil:
    """As `outside`, for the signature of one of the block's candidates. This loop vectorises."""
    cdef Word escaping = 0
    cdef Py_ssize_t i
    for i in range(size):
        escaping |= masks[i] & ((masks[i] >> lane & 1) - 1)
    return escaping


cdef inline int marker_of(Antichain kept, int group, int layer) noexcept nogil:
    return kept.universe + group * kept.conditions.need + layer


cdef int insert_in_layer(
    Antichain kept, Row row, int32_t* samples, Py_ssize_t size, Block block, Word* escaping
) except -1 nogil:
    """Also adds to `escaping` the block's candidates that may be undominated in the row's group."""
    cdef int group = kept.conditions.groups[row], need = kept.conditions.need, layer
    cdef Py_ssize_t position
    for layer in range(need if kept.conditions.most[group] else 0):
        samples[size] = marker_of(kept, group, layer)
        position = kept.dominator(samples, size + 1)
        if position < 0:
            if need == 1 or kept.stored.insert(row).second:
                position = kept.insert(row, samples, size + 1)
            if position < 0 or layer + 1 < need:
                escaping[0] = ~(<Word>0)
                break
        escaping[0] |= outside(kept, position, block)
    return 0

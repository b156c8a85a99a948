"""Signatures, indexed by sample, so that one which contains a given signature is found fast."""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair

from kcenter_core._data.kernels.vectors cimport INDEX_BLOCK, find_superset
from kcenter_core.bits cimport add, contains, count, fill, lowest_bit, members, words_for


@cython.final
cdef class Antichain:
    cdef void reset(self, Py_ssize_t universe) noexcept nogil:
        self.universe = universe
        self.words = words_for(universe)
        self.rows.clear()
        self.signatures.clear()
        self.index.clear()

    cdef Py_ssize_t dominator(self, const int32_t* samples, Py_ssize_t size) noexcept nogil:
        cdef Py_ssize_t blocks = (self.rows.size() + INDEX_BLOCK - 1) // INDEX_BLOCK
        return find_superset(self.index.data(), blocks, self.universe, samples, size)

    cdef Py_ssize_t insert(self, Row row, const int32_t* samples, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t position = self.rows.size(), i, stride = words_for(INDEX_BLOCK)
        cdef Py_ssize_t block_start = position // INDEX_BLOCK * self.universe * stride
        self.rows.push_back(row)
        self.signatures.resize((position + 1) * self.words)
        self.index.resize(block_start + self.universe * stride)
        cdef Word* signature = self.signatures.data() + position * self.words
        cdef Word* block = self.index.data() + block_start
        for i in range(size):
            add(signature, samples[i])
            add(block + samples[i] * stride, position % INDEX_BLOCK)
        return position

    cdef int absorb(
        self, const Row* rows, Py_ssize_t size, int32_t* signature, Py_ssize_t n_certain,
        int32_t* undecided, Word* masks, Py_ssize_t n_open,
    ) except -1 nogil:
        cdef const Word* dominator
        cdef Word waiting = 0, escaping
        cdef Py_ssize_t i, lane, length, position, n_covered = 0
        for i in range(n_open):
            undecided[n_covered], masks[n_covered] = undecided[i], masks[i]
            n_covered += masks[i] != 0

        fill(&waiting, size)
        while waiting:
            lane = lowest_bit(waiting)
            length = n_certain
            for i in range(n_covered):
                signature[length] = undecided[i]
                length += (masks[i] >> lane) & 1
            position = self.dominator(signature, length)
            if position < 0:
                position = self.insert(rows[lane], signature, length)
            # One signature settles every point that covers no witness outside it.
            dominator = &self.signatures[position * self.words]
            escaping = 0
            for i in range(n_covered):
                escaping |= masks[i] & (<Word>contains(dominator, undecided[i]) - 1)
            waiting &= escaping
        return 0

    cdef int export(self, Subproblem subproblem, Limits limits) except -1 nogil:
        """Hand over the undominated signatures, largest first.

        An entry may be dominated by a later one. Inserting again by size removes those.
        """
        cdef vector[pair[Py_ssize_t, Py_ssize_t]] by_size
        cdef pair[Py_ssize_t, Py_ssize_t] entry
        cdef vector[int32_t] samples
        cdef Py_ssize_t position, sample, size, words = self.words
        by_size.reserve(self.rows.size())
        for position in range(<Py_ssize_t>self.rows.size()):
            entry.first = -count(&self.signatures[position * words], words)
            entry.second = position
            by_size.push_back(entry)
        sort(by_size.begin(), by_size.end())

        samples.resize(self.universe)
        self.rows.swap(subproblem.candidates)
        self.signatures.swap(subproblem.signatures)
        self.reset(self.universe)
        for entry in by_size:
            limits.spend(self.universe + self.rows.size() // 16)
            size = 0
            for sample in members(&subproblem.signatures[entry.second * words], words):
                samples[size] = sample
                size += 1
            if self.dominator(samples.data(), size) < 0:
                self.insert(subproblem.candidates[entry.second], samples.data(), size)
        self.rows.swap(subproblem.candidates)
        self.signatures.swap(subproblem.signatures)
        return 0

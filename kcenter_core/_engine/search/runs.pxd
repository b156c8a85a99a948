# Run-length encoding. A run of empty or of full words becomes two: the word, and the run's length.
# The first `n_verbatim` words, which may hold any type, are copied as they are.

from libc.string cimport memcpy
from libcpp.algorithm cimport fill_n
from libcpp.vector cimport vector

from kcenter_core.bits cimport Word


cdef inline bint is_empty_or_full(Word word) noexcept nogil:
    return word + 1 <= 1


cdef inline int pack_runs(
    const Word* words, size_t n_verbatim, size_t count, vector[Word]& packed
) except -1 nogil:
    cdef size_t at = n_verbatim, start
    packed.resize(n_verbatim)
    memcpy(packed.data(), words, 8 * n_verbatim)
    while at < count:
        start, at = at, at + 1
        packed.push_back(words[start])
        if is_empty_or_full(words[start]):
            while at < count and words[at] == words[start]:
                at += 1
            packed.push_back(at - start)
    packed.shrink_to_fit()
    return 0


cdef inline void unpack_runs(
    const vector[Word]& packed, size_t n_verbatim, Word* words
) noexcept nogil:
    cdef size_t at = n_verbatim, length
    cdef Word word
    memcpy(words, packed.data(), 8 * n_verbatim)
    words += n_verbatim
    while at < packed.size():
        word, length, at = packed[at], 1, at + 1
        if is_empty_or_full(word):
            length, at = packed[at], at + 1
        fill_n(words, length, word)
        words += length

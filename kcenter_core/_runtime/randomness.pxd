# SplitMix64: the same stream on every platform, unlike the distributions of <random>.

from libc.stdint cimport int64_t, uint64_t


cdef inline int64_t draw_below(uint64_t* state, int64_t limit) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return (bits ^ (bits >> 31)) % <uint64_t>max(limit, 1)

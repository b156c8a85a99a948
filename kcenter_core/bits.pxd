# Bit sets: arrays of 64-bit words in which bit i % 64 of word i // 64 stands for member i.
# Bits past the last possible member are always zero.

from libc.stdint cimport uint64_t

ctypedef uint64_t Word


cdef extern from *:
    """
    #include <cstdint>

    struct KCenterMembers {
        struct iterator {
            const uint64_t *set;
            Py_ssize_t word, words;
            uint64_t left;
            void settle() { while (!left && ++word < words) left = set[word]; }
            Py_ssize_t operator*() const { return word * 64 + __builtin_ctzll(left); }
            iterator &operator++() { left &= left - 1; settle(); return *this; }
            bool operator!=(const iterator &) const { return left; }
            bool operator==(const iterator &) const { return !left; }
        };
        const uint64_t *set;
        Py_ssize_t words;
        KCenterMembers(const uint64_t *set = 0, Py_ssize_t words = 0) : set(set), words(words) {}
        iterator begin() const { iterator at{set, -1, words, 0}; at.settle(); return at; }
        iterator end() const { return iterator{}; }
    };
    """
    # `for i in members(bits, words)` ascends. The loop may remove the member it stands on.
    cdef cppclass members "KCenterMembers":
        cppclass iterator:
            Py_ssize_t operator*() noexcept nogil
            iterator operator++() noexcept nogil
            bint operator!=(iterator) noexcept nogil
            bint operator==(iterator) noexcept nogil
        members() noexcept nogil
        members(const Word* bits, Py_ssize_t words) noexcept nogil
        iterator begin() noexcept nogil
        iterator end() noexcept nogil

    int count_bits "__builtin_popcountll"(Word word) noexcept nogil
    int lowest_bit "__builtin_ctzll"(Word word) noexcept nogil


cdef inline Py_ssize_t words_for(Py_ssize_t size) noexcept nogil:
    return (size + 63) >> 6


cdef inline bint contains(const Word* bits, Py_ssize_t member) noexcept nogil:
    return (bits[member >> 6] >> (member & 63)) & 1


cdef inline void add(Word* bits, Py_ssize_t member) noexcept nogil:
    bits[member >> 6] |= (<Word>1) << (member & 63)


cdef inline void remove(Word* bits, Py_ssize_t member) noexcept nogil:
    bits[member >> 6] &= ~((<Word>1) << (member & 63))


cdef inline void fill(Word* bits, Py_ssize_t size) noexcept nogil:
    """Make the set {0, ..., size - 1}."""
    cdef Py_ssize_t word
    for word in range(size >> 6):
        bits[word] = ~(<Word>0)
    if size & 63:
        bits[size >> 6] = ((<Word>1) << (size & 63)) - 1


cdef inline Py_ssize_t count(const Word* bits, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word, total = 0
    for word in range(words):
        total += count_bits(bits[word])
    return total


cdef inline Py_ssize_t first(const Word* bits, Py_ssize_t words) noexcept nogil:
    """The least member, or -1 for the empty set."""
    cdef Py_ssize_t word
    for word in range(words):
        if bits[word]:
            return word * 64 + lowest_bit(bits[word])
    return -1


cdef inline bint intersect(const Word* a, const Word* b, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    for word in range(words):
        if a[word] & b[word]:
            return True
    return False


cdef inline bint equal(const Word* a, const Word* b, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    for word in range(words):
        if a[word] != b[word]:
            return False
    return True


cdef inline bint is_subset(const Word* a, const Word* b, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    for word in range(words):
        if a[word] & ~b[word]:
            return False
    return True

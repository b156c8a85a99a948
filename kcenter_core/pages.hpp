// Large pages of memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace kcenter {

// They spare most of the faults of a first touch.
inline void ask_for_large_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    const uintptr_t page = 1 << 21, first = (uintptr_t(start) + page - 1) & -page;
    if (bytes > 2 * page) madvise((void *)first, (bytes - page) & -page, MADV_HUGEPAGE);
#endif
}

// Empties the vector.
template <class T> void reserve_in_large_pages(std::vector<T> &values, size_t count) {
    values.clear(), values.reserve(count), ask_for_large_pages(values.data(), count * sizeof(T));
}

}  // namespace kcenter

// Seeded random numbers for the strategies' C++. Unlike <random>, they are the same everywhere.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace kcenter {

struct Draws {
    uint64_t state = 0;

    size_t below(size_t limit) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        return (state >> 32) * limit >> 32;
    }

    void shuffle(int *items, int count) {
        for (int i = count; i > 1; --i) std::swap(items[i - 1], items[below(i)]);
    }
};

}  // namespace kcenter

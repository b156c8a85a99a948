// Rough Jaccard distances from a few rows to many, all with few bits set.
//
// The few become a table with a byte for each of them at each bit. Adding up the lines of another
// row's bits then counts what it shares with all of them at once.
#pragma once

#include <algorithm>
#include <vector>

#include "vectors.hpp"

namespace kernels {

constexpr Size ROWS_AT_ONCE = 32;
typedef uint8_t Counts __attribute__((vector_size(ROWS_AT_ONCE), aligned(1), may_alias));

// Row i has the bits from `bits[starts[i]]` up to `bits[starts[i + 1]]`.
struct BitLists {
    std::vector<uint16_t> bits;
    std::vector<int64_t> starts;
};

// Some rows: those listed, or else those from `first` on. Their results lie `stride` apart.
struct Selection {
    const BitLists *lists;
    const int64_t *rows;
    int64_t first;
    Size count, stride;

    const int64_t *ends_of(Size i) const { return &lists->starts[rows ? rows[i] : first + i]; }
};

// The few are at most ROWS_AT_ONCE.
KERNEL void sparse_jaccard(Size width, Selection few, Selection many, float *out) {
    std::vector<uint8_t> table(width * ROWS_AT_ONCE);
    int32_t sizes[ROWS_AT_ONCE] = {};
    for (Size i = 0; i < few.count; ++i)
        for (int64_t at = few.ends_of(i)[0]; at < few.ends_of(i)[1]; ++at)
            table[few.lists->bits[at] * ROWS_AT_ONCE + i] = 1, ++sizes[i];
    const uint16_t *bits = many.lists->bits.data();
    const Counts *lines = (const Counts *)table.data();
    for (Size j = 0; j < many.count; ++j) {
        const int64_t *ends = many.ends_of(j);
        const int32_t size = ends[1] - ends[0];
        int32_t both[ROWS_AT_ONCE] = {};
        for (int64_t start = ends[0]; start < ends[1]; start += UINT8_MAX) {
            Counts counts{};
            const int64_t end = std::min<int64_t>(ends[1], start + UINT8_MAX);
#pragma GCC unroll 4
            for (int64_t at = start; at < end; ++at) counts += lines[bits[at]];
            const uint8_t *lanes = (const uint8_t *)&counts;
            for (Size i = 0; i < ROWS_AT_ONCE; ++i) both[i] += lanes[i];
        }
        float distances[ROWS_AT_ONCE];
        for (Size i = 0; i < ROWS_AT_ONCE; ++i) {
            const int32_t either = sizes[i] + size - both[i];
            distances[i] = float(either - both[i]) / float(LARGER(either, 1));
        }
        for (Size i = 0; i < few.count; ++i) out[i * few.stride + j * many.stride] = distances[i];
    }
}

}  // namespace kernels

// Range search by Jaccard distance, between up to 64 sparse bit vectors (the few) and many others.
//
// The few are transposed into a table: a line for each bit, with a byte for each vector. Adding the
// lines of another vector's set bits gives its intersection sizes with all of the few at once.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "vectors.hpp"

namespace kernels {

// A line has two halves. Byte b of a half is lane b / 4 of plane b % 4.
constexpr Size ROWS_AT_ONCE = 64, HALF = 32, PLANES = 4;
typedef uint8_t Counts __attribute__((vector_size(HALF), aligned(1), may_alias));
typedef int32_t Words __attribute__((vector_size(HALF)));
typedef float Shares __attribute__((vector_size(HALF)));

struct alignas(ROWS_AT_ONCE) Line {
    uint8_t bytes[ROWS_AT_ONCE];
};

// Row i has the bits from `bits[starts[i]]` up to `bits[starts[i + 1]]`.
struct BitLists {
    std::vector<uint16_t> bits;
    std::vector<int64_t> starts;
};

// The listed rows, or the first `count` if `rows` is null. One of two selections has the `limits`.
struct Selection {
    const BitLists *lists;
    const int64_t *rows;
    Size count;
    const float *limits;

    const int64_t *ends_of(Size i) const { return &lists->starts[rows ? rows[i] : i]; }

    // For a pair within the limit, the intersection is at least this share of the sum of the sizes.
    float least_share(Size i) const {
        const float similarity = limits ? 1 - SMALLER(limits[i], 1) : 1;
        return similarity / (1 + similarity) - 0x1p-20f;
    }
};

struct NearPair {
    int few, many;  // positions in the two selections
    float rough;
};

// Appends every pair within its limit, and some others. The few are at most ROWS_AT_ONCE.
INLINE void find_overlaps(Size width, Selection few, Selection many, std::vector<NearPair> &near) {
#define OF_ROW(values, i) values[i / HALF][i % PLANES][i % HALF / PLANES]
    std::vector<Line> table(width);
    Shares sizes[2][PLANES] = {}, shares[2][PLANES] = {};
    for (Size i = 0; i < ROWS_AT_ONCE; ++i) {
        const int64_t none[2] = {}, *ends = i < few.count ? few.ends_of(i) : none;
        for (int64_t at = ends[0]; at < ends[1]; ++at) table[few.lists->bits[at]].bytes[i] = 1;
        OF_ROW(sizes, i) = i < few.count ? ends[1] - ends[0] : NAN;
        OF_ROW(shares, i) = i < few.count ? few.least_share(i) : 1;
    }
    const uint16_t *bits = many.lists->bits.data();
    const Counts *lines = (const Counts *)table.data();
    const Words places = 1 << PLANES * Words{0, 1, 2, 3, 4, 5, 6, 7};
    for (Size j = 0; j < many.count; ++j) {
        const int64_t *ends = many.ends_of(j);
        const float size = ends[1] - ends[0], own_share = many.least_share(j);
        Words both[2][PLANES] = {};
        for (int64_t start = ends[0]; start < ends[1]; start += UINT8_MAX) {
            Counts counts[2] = {};
            const int64_t end = std::min<int64_t>(ends[1], start + UINT8_MAX);
            for (int64_t at = start; at < end; ++at)
                counts[0] += lines[2 * bits[at]], counts[1] += lines[2 * bits[at] + 1];
            for (int half = 0; half < 2; ++half)
                for (int plane = 0; plane < PLANES; ++plane)
                    both[half][plane] += (Words)counts[half] >> 8 * plane & UINT8_MAX;
        }
        uint64_t found = 0;
        for (int half = 0; half < 2; ++half) {
            Words hits{};
            for (int plane = 0; plane < PLANES; ++plane) {
                const Shares share = SMALLER(shares[half][plane], Shares{} + own_share);
                const Shares shared = __builtin_convertvector(both[half][plane], Shares);
                hits |= (shared >= share * (sizes[half][plane] + size)) & places << plane;
            }
            const uint64_t merged = MERGED(((Flags)hits));
            found |= uint64_t(uint32_t(merged | merged >> 32)) << HALF * half;
        }
        for (; found; found &= found - 1) {
            const unsigned i = __builtin_ctzll(found);
            const float shared = OF_ROW(both, i), either = OF_ROW(sizes, i) + size - shared;
            near.push_back({int(i), int(j), (either - shared) / LARGER(either, 1)});
        }
    }
#undef OF_ROW
}

}  // namespace kernels

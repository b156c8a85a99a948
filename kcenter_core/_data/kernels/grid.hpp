// The inner loops of grid.pyx: the Morton codes of rows, and each grid cell's count and box.
#pragma once

#include <algorithm>

#include "vectors.hpp"

namespace grid {

using kernels::Size;

// Compiles the job for a constant 2, 3 or 4 features. The constant 0 stands for any other number.
template <class Job> void with_constant(Size features, Job job) {
    if (features == 2) job(std::integral_constant<int, 2>());
    else if (features == 3) job(std::integral_constant<int, 3>());
    else if (features == 4) job(std::integral_constant<int, 4>());
    else job(std::integral_constant<int, 0>());
}

// A value's slice is (value - lower) * boost * scale, rounded down and kept from 0 to last_slice.
struct Cut {
    Size feature, first_code;  // the slices' codes start at `first_code`
    double lower, boost, scale, last_slice;
};

template <int FEATURES, class Value>
INLINE void find_codes_fixed(const Value *values, Size features, const uint32_t *rows, Size count,
                             const Cut *cuts, Size n_cuts, const uint32_t *__restrict slice_codes,
                             uint32_t *__restrict codes) {
    constexpr Size BATCH = 256;
    if (FEATURES) features = FEATURES;
    for (Size start = 0; start < count; start += BATCH) {
        const Size size = std::min(BATCH, count - start);
        Value column[BATCH];
        int32_t slices[BATCH];
        std::fill_n(codes + start, size, 0);
        for (const Cut *at = cuts; at < cuts + n_cuts; ++at) {
            const Cut cut = *at;
            for (Size i = 0; i < size; ++i)
                column[i] = values[(rows ? rows[start + i] : start + i) * features + cut.feature];
            for (Size i = 0; i < size; ++i) {
                double place = (column[i] - cut.lower) * cut.boost * cut.scale;
                place = place > 0 ? place : 0;
                slices[i] = place < cut.last_slice ? place : cut.last_slice;
            }
            const uint32_t *code_of = slice_codes + cut.first_code;
#pragma GCC unroll 4
            for (Size i = 0; i < size; ++i) codes[start + i] |= code_of[slices[i]];
        }
    }
}

// `rows` may be null, which stands for 0, 1, 2, ...
template <class Value>
void find_codes(const Value *values, Size features, const uint32_t *rows, Size count,
                const Cut *cuts, Size n_cuts, const uint32_t *slice_codes, uint32_t *codes) {
    with_constant(features, [&](auto fixed) {
        kernels::dispatch<find_codes_fixed<fixed, Value>>(values, features, rows, count, cuts,
                                                          n_cuts, slice_codes, codes);
    });
}

template <int FEATURES, class Value>
INLINE void enclose_fixed(const Value *values, Size features, const uint32_t *rows, Size count,
                          const uint32_t *codes, uint32_t *counts, double *boxes) {
    constexpr Size LOOKAHEAD = 16;
    if (FEATURES) features = FEATURES;
    for (Size i = 0; i < count; ++i) {
        const double *ahead = boxes + 2 * features * codes[std::min(i + LOOKAHEAD, count - 1)];
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + 2 * features - 1);
        const Value *__restrict point = values + (rows ? rows[i] : i) * features;
        double *__restrict lower = boxes + 2 * features * codes[i];
        double *__restrict upper = lower + features;
        ++counts[codes[i]];
        for (Size feature = 0; feature < features; ++feature) {
            double value = point[feature];
            lower[feature] = lower[feature] < value ? lower[feature] : value;
            upper[feature] = upper[feature] > value ? upper[feature] : value;
        }
    }
}

// Count each row in its cell, and widen that cell's box to hold it.
template <class Value>
void enclose_rows(const Value *values, Size features, const uint32_t *rows, Size count,
                  const uint32_t *codes, uint32_t *counts, double *boxes) {
    with_constant(features, [&](auto fixed) {
        kernels::dispatch<enclose_fixed<fixed, Value>>(values, features, rows, count, codes,
                                                       counts, boxes);
    });
}

}  // namespace grid

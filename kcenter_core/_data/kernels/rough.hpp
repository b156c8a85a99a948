// Rough (approximate float32) distances between plain rows, a filter before the exact distance.
//
// They are sums over differences, so nothing cancels and the error is relative. The order of the
// sums is fixed and nothing is fused, so every instruction set gives the same bits.
#pragma once

#include "vectors.hpp"

namespace kernels {

#define EIGHT(pointer) (*(const Singles *)(pointer))

template <int NORM> INLINE void accumulate_roughly(Singles &sum, const Singles &step) {
    Singles size = (Singles)((Bits)step & INT32_MAX);
    if (NORM == SQUARES) sum += step * step;
    if (NORM == MAGNITUDES) sum += size;
    if (NORM == MAXIMUM) sum = LARGER(sum, size);
}

template <int NORM> INLINE float folded(const Singles &sum) {
    auto both = [](float a, float b) { return NORM == MAXIMUM ? LARGER(a, b) : a + b; };
    return both(both(both(sum[0], sum[4]), both(sum[2], sum[6])),
                both(both(sum[1], sum[5]), both(sum[3], sum[7])));
}

// The last, partial vector is read from the end of the row, with the repeated lanes masked out.
template <int NORM, int ROWS>
INLINE void rough_tile(const float *const *rows, const float *const *columns, Size features,
                       float (&out)[2][4]) {
    Singles sums[ROWS][4] = {};
    Size at = 0;
    for (; at + 8 <= features; at += 8)
        for (int column = 0; column < 4; ++column)
            for (int row = 0; row < ROWS; ++row)
                accumulate_roughly<NORM>(sums[row][column],
                                         EIGHT(rows[row] + at) - EIGHT(columns[column] + at));
    const Bits is_new = Bits{0, 1, 2, 3, 4, 5, 6, 7} >= int32_t(at + 8 - features);
    for (int column = 0; column < 4; ++column)
        for (int row = 0; row < ROWS; ++row) {
            Singles step = EIGHT(rows[row] + features - 8) - EIGHT(columns[column] + features - 8);
            accumulate_roughly<NORM>(sums[row][column], (Singles)((Bits)step & is_new));
            out[row][column] = folded<NORM>(sums[row][column]);
        }
}

// out[i * stride + j] for samples[i] and candidates[j], or candidate `first` + j if those are null.
// A row has at least eight features.
INLINE void rough_distances(int norm, Size features, const float *sample_values,
                            const int64_t *samples, Size n_samples, const float *candidate_values,
                            const int64_t *candidates, Size first, Size n_candidates, float *out,
                            Size stride) {
    auto values_of = [=](Size j) {
        return candidate_values + (candidates ? candidates[j] : first + j) * features;
    };
    FOR_NORM(norm, for (Size j = 0; j < n_candidates; j += 4) {
        const Size width = SMALLER(n_candidates - j, 4);
        const float *columns[4];
        for (Size column = 0; column < 4; ++column)
            columns[column] = values_of(j + SMALLER(column, width - 1));
        for (Size i = 0; i < n_samples; i += 2) {
            const Size height = SMALLER(n_samples - i, 2);
            const float *rows[2] = {sample_values + samples[i] * features,
                                    sample_values + samples[i + height - 1] * features};
            // The next columns are fetched meanwhile, a piece with each pair of rows.
            if (j + 8 <= n_candidates)
                for (Size column = 0; column < 4; ++column) {
                    const float *next = values_of(j + 4 + column);
                    for (Size at = 8 * i; at < features; at += 8 * (n_samples + n_samples % 2))
                        __builtin_prefetch(next + at);
                }
            float tile[2][4];
            if (height == 2) rough_tile<NORM, 2>(rows, columns, features, tile);
            else rough_tile<NORM, 1>(rows, columns, features, tile);
            for (Size row = 0; row < height; ++row)
                for (Size column = 0; column < width; ++column)
                    out[(i + row) * stride + j + column] = tile[row][column];
        }
    })
}

}  // namespace kernels

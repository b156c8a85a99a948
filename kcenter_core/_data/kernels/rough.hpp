// Rough (approximate float32) distances between plain rows, a filter before the exact distance.
//
// They are sums over differences, so nothing cancels and the error is relative. The order of the
// sums is fixed and nothing is fused, so every instruction set gives the same bits.
#pragma once

#include "vectors.hpp"

namespace kernels {

// Rows of float32 or float16, of at least eight features. Only SQUARES takes factors.
struct RoughRows {
    const char *values;
    int bytes;
    const float *factors;  // by row, or null
};

template <class Set, class Value, bool IS_SCALED> struct RoughRow {
    const Value *values;
    float factor;

    void point_to(const RoughRows &table, Size row, Size features) {
        values = (const Value *)table.values + row * features;
        factor = IS_SCALED ? table.factors[row] : 1;
    }

    void read(Singles &lanes, Size at) const {
        if constexpr (sizeof(Value) == 2) Set::widen(lanes, values + at);
        else lanes = *(const Singles *)(values + at);
        if (IS_SCALED) lanes *= factor;
    }
};

template <int NORM> INLINE float folded(const Singles &sum) {
    auto both = [](float a, float b) { return NORM == MAXIMUM ? LARGER(a, b) : a + b; };
    return both(both(both(sum[0], sum[4]), both(sum[2], sum[6])),
                both(both(sum[1], sum[5]), both(sum[3], sum[7])));
}

// The last, partial vector is read from the end of the row, with the repeated lanes masked out.
template <int NORM, int ROWS, class Row>
INLINE void rough_tile(const Row *rows, const Row *columns, Size features, float (&out)[2][4]) {
    Singles sums[ROWS][4] = {};
    auto add = [&](Size at, const Bits &is_new) __attribute__((always_inline)) {
        Singles ours[ROWS], theirs;
        for (int row = 0; row < ROWS; ++row) rows[row].read(ours[row], at);
        for (int column = 0; column < 4; ++column) {
            columns[column].read(theirs, at);
            for (int row = 0; row < ROWS; ++row) {
                const Singles step = (Singles)((Bits)(ours[row] - theirs) & is_new);
                const Singles size = (Singles)((Bits)step & INT32_MAX);
                Singles &sum = sums[row][column];
                if (NORM == SQUARES) sum += step * step;
                if (NORM == MAGNITUDES) sum += size;
                if (NORM == MAXIMUM) sum = LARGER(sum, size);
            }
        }
    };
    Size at = 0;
    for (; at + 8 <= features; at += 8) add(at, ~Bits{});
    add(features - 8, Bits{0, 1, 2, 3, 4, 5, 6, 7} >= int32_t(at + 8 - features));
    for (int column = 0; column < 4; ++column)
        for (int row = 0; row < ROWS; ++row) out[row][column] = folded<NORM>(sums[row][column]);
}

// Some rows of a table: those listed, or without a list those from `first` on.
struct RoughSide {
    RoughRows table;
    const int64_t *rows;
    Size first, count;

    Size row(Size i) const {
        i = SMALLER(i, count - 1);
        return rows ? rows[i] : first + i;
    }
};

template <int NORM, class Row>
INLINE void rough_block(Size features, RoughSide ours, RoughSide theirs, float *out, Size stride) {
    const Size bytes = features * theirs.table.bytes, piece = 32 * (ours.count + ours.count % 2);
    for (Size j = 0; j < theirs.count; j += 4) {
        Row rows[2], columns[4];
        for (int c = 0; c < 4; ++c) columns[c].point_to(theirs.table, theirs.row(j + c), features);
        for (Size i = 0; i < ours.count; i += 2) {
            for (int r = 0; r < 2; ++r) rows[r].point_to(ours.table, ours.row(i + r), features);
            // The next columns are fetched meanwhile, a piece with each pair of rows.
            for (Size next = j + 4; j + 8 <= theirs.count && next < j + 8; ++next)
                for (Size at = 32 * i; at < bytes; at += piece)
                    __builtin_prefetch(theirs.table.values + theirs.row(next) * bytes + at);
            float tile[2][4];
            if (i + 1 < ours.count) rough_tile<NORM, 2>(rows, columns, features, tile);
            else rough_tile<NORM, 1>(rows, columns, features, tile);
            for (Size row = i; row < SMALLER(i + 2, ours.count); ++row)
                for (Size column = j; column < SMALLER(j + 4, theirs.count); ++column)
                    out[row * stride + column] = tile[row - i][column - j];
        }
    }
}

// Writes out[i * stride + j]. Both tables are of one type, and both or neither have factors.
template <class Value>
void rough_distances(int norm, Size features, RoughSide ours, RoughSide theirs, float *out,
                     Size stride) {
    kcenter::with_widest<32>([&](auto set) {
        using Plain = RoughRow<decltype(set), Value, false>;
        using Scaled = RoughRow<decltype(set), Value, true>;
        if (ours.table.factors)
            return rough_block<SQUARES, Scaled>(features, ours, theirs, out, stride);
        FOR_NORM(norm, rough_block<NORM, Plain>(features, ours, theirs, out, stride);)
    });
}

}  // namespace kernels

// Float32 distances from many points to up to 64 packed ones, at the pace of a matrix product.
//
// A packed point has a lane of its own, so every width of vector gives the same bits. For SQUARES a
// panel holds the terms of a product; `pivots/frame.hpp` packs it and bounds the error.
#pragma once

#include <algorithm>
#include <cmath>

#include "vectors.hpp"

#if defined(__x86_64__) && !defined(KCENTER_PORTABLE)
#include <immintrin.h>
#define HAS_WIDE_VECTORS
#endif

namespace kernels {

constexpr int STRIP = 16, PANEL_LANES = 64;

// values[0][lane] starts each sum, and values[1 + feature][lane] follow. The width is whole strips.
struct Panel {
    const float *values;
    int width;
};

struct Chosen {
    const float *points;
    const int *positions;
    Size count, features;
};

// For each chosen point, the lanes whose sum is at most its one limit, and at most its other.
struct Masks {
    const float *low, *high;
    uint64_t *within_low, *within_high;  // they start at 0
    float *sums;                         // [point][PANEL_LANES], or null
};

// For each lane, the least sum with a point's offset, and that point's position.
struct Least {
    const float *offsets;
    float *sums;
    int *positions;
};

// The differences themselves, for one strip that has no starting terms: [point][STRIP].
struct Lengths {
    float *lengths;
};

#define VECTORS_OF(bytes)                                                                  \
    static constexpr int WIDTH = bytes / 4;                                                \
    typedef float Floats __attribute__((vector_size(bytes), aligned(4), may_alias));       \
    typedef int Ints __attribute__((vector_size(bytes), aligned(4), may_alias))

// COLUMNS × ROWS sums fill the registers.
struct Portable {
    VECTORS_OF(16);
    static constexpr int COLUMNS = 2;

    static void fill(Floats &lanes, float value) { lanes = Floats{value, value, value, value}; }
    static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
#if defined(__FP_FAST_FMAF) || defined(__aarch64__) || defined(KCENTER_PORTABLE)
        for (int i = 0; i < WIDTH; ++i) sum[i] = __builtin_fmaf(lanes[i], factor[i], sum[i]);
#else
        sum += lanes * factor;
#endif
    }
    static uint64_t at_most(const Floats &sums, float limit) {
        const Ints bits = (sums <= limit) & Ints{1, 2, 4, 8};
        return MERGED(bits);
    }
    static void take_roots(Floats &sums) {
        for (int i = 0; i < WIDTH; ++i) sums[i] = std::sqrt(sums[i]);
    }
};

#ifdef HAS_WIDE_VECTORS
#define AVX2 __attribute__((target("avx2,fma")))
#define AVX512 __attribute__((target("avx512f")))

struct Avx2 {
    VECTORS_OF(32);
    static constexpr int COLUMNS = 2;

    AVX2 static void fill(Floats &lanes, float value) { lanes = _mm256_set1_ps(value); }
    AVX2 static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
        sum = _mm256_fmadd_ps(lanes, factor, sum);
    }
    AVX2 static uint64_t at_most(const Floats &sums, float limit) {
        return _mm256_movemask_ps(_mm256_cmp_ps(sums, _mm256_set1_ps(limit), _CMP_LE_OQ));
    }
    AVX2 static void take_roots(Floats &sums) { sums = _mm256_sqrt_ps(sums); }
};

struct Avx512 {
    VECTORS_OF(64);
    static constexpr int COLUMNS = 4;

    AVX512 static void fill(Floats &lanes, float value) { lanes = _mm512_set1_ps(value); }
    AVX512 static void add_product(Floats &sum, const Floats &lanes, const Floats &factor) {
        sum = _mm512_fmadd_ps(lanes, factor, sum);
    }
    AVX512 static uint64_t at_most(const Floats &sums, float limit) {
        return _mm512_cmp_ps_mask(sums, _mm512_set1_ps(limit), _CMP_LE_OQ);
    }
    AVX512 static void take_roots(Floats &sums) { sums = _mm512_maskz_sqrt_ps(0xFFFF, sums); }
};
#endif

#define UNROLLED _Pragma("GCC unroll 8")

template <class Set> struct Tiles {
    using Floats = typename Set::Floats;
    using Ints = typename Set::Ints;
    static constexpr int WIDTH = Set::WIDTH, ROWS = 6;

    template <class Out> INLINE void run(int norm, Panel panel, const Chosen &chosen, Out out) {
        FOR_NORM(norm, for (int lane = 0; lane < panel.width;) {
            const int left = (panel.width - lane) / WIDTH;
            if constexpr (std::is_same_v<Out, Lengths>)
                lane += tile<NORM, 1>(panel, lane, chosen, out);
            else if (left >= Set::COLUMNS)
                lane += tile<NORM, Set::COLUMNS>(panel, lane, chosen, out);
            else if constexpr (Set::COLUMNS > 2)
                lane += left > 1 ? tile<NORM, 2>(panel, lane, chosen, out)
                                 : tile<NORM, 1>(panel, lane, chosen, out);
        })
    }

private:
    // Returns the lanes that it has done. The last point fills up the last tile.
    template <int NORM, int COLUMNS, class Out>
    INLINE int tile(Panel panel, int first_lane, const Chosen &chosen, Out out) {
        constexpr bool ARE_DIFFERENCES = std::is_same_v<Out, Lengths>;
        const Size count = chosen.count, features = chosen.features;
        for (Size first = 0; first < count; first += ROWS) {
            const float *lanes = panel.values + first_lane, *points[ROWS];
            Floats sums[ROWS][COLUMNS];
            UNROLLED for (int row = 0; row < ROWS; ++row) {
                const Size position = chosen.positions[std::min(first + row, count - 1)];
                points[row] = chosen.points + position * features;
                UNROLLED for (int column = 0; column < COLUMNS; ++column)
                    sums[row][column] =
                        ARE_DIFFERENCES ? Floats{} : ((const Floats *)lanes)[column];
            }
            lanes += ARE_DIFFERENCES ? 0 : panel.width;
            for (Size feature = 0; feature < features; ++feature, lanes += panel.width)
                UNROLLED for (int row = 0; row < ROWS; ++row)
                    UNROLLED for (int column = 0; column < COLUMNS; ++column)
                        add<NORM, ARE_DIFFERENCES>(sums[row][column],
                                                   ((const Floats *)lanes)[column],
                                                   points[row][feature]);
            UNROLLED for (int row = 0; row < ROWS; ++row)
                if (first + row < count)
                    finish<NORM, COLUMNS>(sums[row], first + row, first_lane, chosen, out);
        }
        return COLUMNS * WIDTH;
    }

    template <int NORM, bool ARE_DIFFERENCES>
    INLINE void add(Floats &sum, const Floats &lanes, float value) {
        Floats values;
        Set::fill(values, value);
        if (NORM == SQUARES && !ARE_DIFFERENCES) return Set::add_product(sum, lanes, values);
        const Floats step = lanes - values, size = (Floats)((Ints)step & INT32_MAX);
        if (NORM == SQUARES) Set::add_product(sum, step, step);
        if (NORM == MAGNITUDES) sum += size;
        if (NORM == MAXIMUM) sum = LARGER(sum, size);
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &, Masks out) {
        uint64_t low = 0, high = 0;
        UNROLLED for (int column = 0; column < COLUMNS; ++column)
            high |= Set::at_most(sums[column], out.high[point]) << column * WIDTH;
        if (!high) return;
        UNROLLED for (int column = 0; column < COLUMNS; ++column) {
            low |= Set::at_most(sums[column], out.low[point]) << column * WIDTH;
            if (out.sums)
                ((Floats *)(out.sums + point * PANEL_LANES + first_lane))[column] = sums[column];
        }
        out.within_low[point] |= low << first_lane, out.within_high[point] |= high << first_lane;
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &chosen, Least out) {
        UNROLLED for (int column = 0; column < COLUMNS; ++column) {
            Floats &least = ((Floats *)(out.sums + first_lane))[column];
            Ints &position = ((Ints *)(out.positions + first_lane))[column];
            const Floats sum = sums[column] + out.offsets[point], before = least;
            position = sum < before ? Ints{} + chosen.positions[point] : position;
            least = SMALLER(sum, before);
        }
    }

    template <int NORM, int COLUMNS>
    INLINE void finish(Floats *sums, Size point, int first_lane, const Chosen &, Lengths out) {
        if (NORM == SQUARES) Set::take_roots(sums[0]);
        *(Floats *)(out.lengths + point * STRIP + first_lane) = sums[0];
    }
};

#define TILES_FOR(name, Set, attributes)                                                   \
    template <class Out> attributes __attribute__((flatten, noinline))                     \
    void name(int norm, Panel panel, const Chosen &chosen, Out out) {                      \
        Tiles<Set>::run(norm, panel, chosen, out);                                         \
    }

TILES_FOR(portable_tiles, Portable, )
#ifdef HAS_WIDE_VECTORS
TILES_FOR(avx2_tiles, Avx2, AVX2)
TILES_FOR(avx512_tiles, Avx512, AVX512)
#endif

template <class Out> void measure(int norm, Panel panel, const Chosen &chosen, Out out) {
#ifdef HAS_WIDE_VECTORS
    if (__builtin_cpu_supports("avx512f")) return avx512_tiles(norm, panel, chosen, out);
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return avx2_tiles(norm, panel, chosen, out);
#endif
    portable_tiles(norm, panel, chosen, out);
}

}  // namespace kernels

// The vector loops of the index. AVX2, and for some AVX-512, is chosen at run time.
//
// Points are packed in panels of eight: panel[feature][lane]. Each lane sums its own distance in
// feature order, so a kernel returns the same bits as Metric.distance on every instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(KCENTER_PORTABLE)
#define KERNEL __attribute__((target_clones("avx2", "default"), unused)) static
#define HAS_CLONES
#else
#define KERNEL static inline
#endif

namespace kernels {

using Size = std::ptrdiff_t;
typedef double Reals __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t Flags __attribute__((vector_size(32), aligned(8), may_alias));

enum { SQUARES, MAGNITUDES, MAXIMUM };  // Norm in strategy.pxd
constexpr Size PANEL = 8;
constexpr Size INDEX_BLOCK = 256;

// Macros and references, because a vector passed by value has a different ABI in each clone.
#define LANES(pointer) (*(Reals *)(pointer))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define MERGED(flags) uint64_t(flags[0] | flags[1] | flags[2] | flags[3])
#define INLINE __attribute__((always_inline)) static inline
// Compiles the statements once for each norm, so that no loop tests it.
#define FOR_NORM(norm, ...)                                                     \
    if (norm == SQUARES) { constexpr int NORM = SQUARES; __VA_ARGS__ }          \
    else if (norm == MAGNITUDES) { constexpr int NORM = MAGNITUDES; __VA_ARGS__ } \
    else { constexpr int NORM = MAXIMUM; __VA_ARGS__ }

struct HalfPanel {
    static constexpr int WIDTH = PANEL / 2;
    using Reals = kernels::Reals;
    using Flags = kernels::Flags;
};

struct WholePanel {
    static constexpr int WIDTH = PANEL;
    typedef double Reals __attribute__((vector_size(64), aligned(8), may_alias));
    typedef int64_t Flags __attribute__((vector_size(64), aligned(8), may_alias));
};

template <int NORM, class Part = HalfPanel>
INLINE void accumulate(typename Part::Reals &sum, const typename Part::Reals &step) {
    const auto size = (typename Part::Reals)((typename Part::Flags)step & INT64_MAX);
    if (NORM == SQUARES) sum += step * step;
    if (NORM == MAGNITUDES) sum += size;
    if (NORM == MAXIMUM) sum = LARGER(sum, size);
}

#define JOB [=](auto part) __attribute__((always_inline))
template <class Job> KERNEL void by_halves(Job job) { job(HalfPanel()); }

// Call the job with the part of a panel that the processor's vectors hold.
#ifdef HAS_CLONES
template <class Job> __attribute__((target("avx512f"))) static void by_wholes(Job job) {
    job(WholePanel());
}
template <class Job> INLINE void by_parts(Job job) {
    __builtin_cpu_supports("avx512f") ? by_wholes(job) : by_halves(job);
}
#else
template <class Job> INLINE void by_parts(Job job) { by_halves(job); }
#endif

// The distances from a point to the lanes of a panel.
template <int NORM>
INLINE void tile(const double *panel, Size features, const double *point, Reals (&sums)[2]) {
    sums[0] = sums[1] = Reals{};
    for (Size feature = 0; feature < features; ++feature)
        for (int half = 0; half < 2; ++half)
            accumulate<NORM>(sums[half],
                             LANES(panel + feature * PANEL + 4 * half) - point[feature]);
}

template <int NORM, class Part, bool ARE_FAR>
INLINE void measure_box(const double *panels, Size count, Size features, const double *lower,
                        const double *upper, double *distances) {
    using Reals = typename Part::Reals;
    constexpr int WIDTH = Part::WIDTH, PARTS = PANEL / WIDTH;
    for (Size start = 0; start < count; start += PANEL) {
        const double *panel = panels + start * features;
        Reals sums[PARTS] = {};
        for (Size feature = 0; feature < features; ++feature)
            for (int part = 0; part < PARTS; ++part) {
                const Reals lanes = LANES(panel + feature * PANEL + WIDTH * part);
                const Reals low = lower[feature] - Reals{}, high = upper[feature] - Reals{};
                const Reals below = low - lanes, above = lanes - high, inside = LARGER(lanes, low);
                accumulate<NORM, Part>(sums[part], ARE_FAR ? SMALLER(below, above)
                                                           : SMALLER(inside, high) - lanes);
            }
        for (int part = 0; part < PARTS; ++part)
            LANES(distances + start + WIDTH * part) = sums[part];
    }
}

// For each packed point, its distance to the nearest and to the farthest point of a box. Either
// may be null.
static inline void box_distances(int norm, const double *panels, Size count, Size features,
                                 const double *lower, const double *upper, double *near,
                                 double *far) {
    by_parts(JOB {
        using Part = decltype(part);
        FOR_NORM(norm, {
            if (near) measure_box<NORM, Part, false>(panels, count, features, lower, upper, near);
            if (far) measure_box<NORM, Part, true>(panels, count, features, lower, upper, far);
        })
    });
}

// Several points at once share the loads of a panel, and their sums do not wait for one another.
template <int NORM, class Part, int GROUP>
INLINE void mask_group(const double *panels, Size count, Size features, const double *points,
                       const int32_t *chosen, const double *radii, uint64_t *masks) {
    using Reals = typename Part::Reals;
    constexpr int WIDTH = Part::WIDTH, PARTS = PANEL / WIDTH;
    typename Part::Flags mask[GROUP] = {}, bits;
    for (int lane = 0; lane < WIDTH; ++lane) bits[lane] = 1 << lane;
    for (Size start = 0; start < count; start += PANEL, bits <<= PANEL) {
        Reals sums[GROUP][PARTS] = {};
        for (Size feature = 0; feature < features; ++feature) {
            const double *lanes = panels + start * features + feature * PANEL;
            for (int i = 0; i < GROUP; ++i)
                for (int part = 0; part < PARTS; ++part)
                    accumulate<NORM, Part>(sums[i][part], LANES(lanes + WIDTH * part) -
                                                          points[chosen[i] * features + feature]);
        }
        for (int i = 0; i < GROUP; ++i)
            for (int part = 0; part < PARTS; ++part) {
                const auto with = mask[i] | bits << WIDTH * part;
                mask[i] = sums[i][part] <= radii[chosen[i]] ? with : mask[i];
            }
    }
    const uint64_t present = count < 64 ? (uint64_t(1) << count) - 1 : ~uint64_t(0);
    for (int i = 0; i < GROUP; ++i) {
        Flags merged = ((const Flags *)&mask[i])[0] | ((const Flags *)&mask[i])[WIDTH / 4 - 1];
        masks[i] = MERGED(merged) & present;
    }
}

// For each chosen point, which of up to 64 packed points lie within its radius of it.
static inline void ball_masks(int norm, const double *panels, Size count, Size features,
                              const double *points, const int32_t *chosen, Size n_chosen,
                              const double *radii, uint64_t *masks) {
    by_parts(JOB {
        using Part = decltype(part);
        FOR_NORM(norm, {
            Size i = 0;
            for (; i + 4 <= n_chosen; i += 4)
                mask_group<NORM, Part, 4>(panels, count, features, points, chosen + i, radii,
                                          masks + i);
            for (; i < n_chosen; ++i)
                mask_group<NORM, Part, 1>(panels, count, features, points, chosen + i, radii,
                                          masks + i);
        })
    });
}

// Add the weight to the load of each lane in the mask.
KERNEL void add_loads(int64_t *loads, Size count, uint64_t mask, int64_t weight) {
    Flags bits{1, 2, 4, 8};
    for (Size start = 0; start < count; start += 4, bits <<= 4)
        *(Flags *)(loads + start) += ((bits & int64_t(mask)) != 0) & weight;
}

// Lower each packed point's `nearest` to its distance from the chosen points. Its owner is the
// first of them at that distance, or -1 if none is nearer than `nearest` was.
KERNEL void approach(int norm, const double *panels, Size count, Size features,
                     const double *points, const int32_t *chosen, Size n_chosen, double *nearest,
                     int64_t *owners) {
    FOR_NORM(norm, for (Size start = 0; start < count; start += PANEL) {
        Reals least[2] = {LANES(nearest + start), LANES(nearest + start + 4)};
        Flags owner[2] = {~Flags{}, ~Flags{}};
        for (Size i = 0; i < n_chosen; ++i) {
            Reals sums[2];
            tile<NORM>(panels + start * features, features, points + chosen[i] * features, sums);
            for (int half = 0; half < 2; ++half) {
                owner[half] = sums[half] < least[half] ? Flags{} + chosen[i] : owner[half];
                least[half] = SMALLER(sums[half], least[half]);
            }
        }
        for (int half = 0; half < 2; ++half) {
            LANES(nearest + start + 4 * half) = least[half];
            *(Flags *)(owners + start + 4 * half) = owner[half];
        }
    })
}

enum { HAS_NAN = 1, HAS_TINY = 2 };

// Widen lower[i % period] and upper[i % period] to hold values[i]; returns what else it saw.
template <class Value>
KERNEL int widen(const Value *values, Size count, Size period, double tiny,
                 double *__restrict lower, double *__restrict upper) {
    int64_t has_nan = 0, has_tiny = 0;
    for (Size start = 0; start < count; start += period)
        for (Size i = 0; i < SMALLER(period, count - start); ++i) {
            double value = values[start + i];
            lower[i] = SMALLER(value, lower[i]);
            upper[i] = LARGER(value, upper[i]);
            has_nan |= value != value;
            has_tiny |= (__builtin_fabs(value) < tiny) & (value != 0);
        }
    return has_nan * HAS_NAN | has_tiny * HAS_TINY;
}

// A stored set that has all of these members, or -1. For each block of 256 sets, `index` holds
// four words a member that say which of the sets have it. Newer blocks are tried first.
KERNEL Size find_superset(const uint64_t *index, Size blocks, Size universe, const int32_t *members,
                          Size count) {
    for (Size block = blocks - 1; block >= 0; --block) {
        const Flags *having = (const Flags *)index + block * universe;
        Flags left = ~Flags{};
        Size i = 0;
        for (; i + 4 <= count && MERGED(left); i += 4)
            left &= having[members[i]] & having[members[i + 1]] & having[members[i + 2]] &
                    having[members[i + 3]];
        if (!MERGED(left)) continue;
        for (; i < count; ++i) left &= having[members[i]];
        for (int word = 0; word < 4; ++word)
            if (left[word]) return block * INDEX_BLOCK + word * 64 + __builtin_ctzll(left[word]);
    }
    return -1;
}

}  // namespace kernels

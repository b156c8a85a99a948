// The vector loops of the data layer.
//
// Points are packed in panels of eight: panel[feature][lane]. Each lane sums its own distance in
// feature order, so a kernel returns the same bits as Metric.distance on every instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((target_clones("avx2", "default"), unused)) static
#else
#define KERNEL static inline
#endif

namespace kernels {

using Size = std::ptrdiff_t;
typedef double Reals __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t Flags __attribute__((vector_size(32), aligned(8), may_alias));

constexpr Size PANEL = 8;
constexpr Size INDEX_BLOCK = 256;

// Macros, because functions that pass vectors have a different ABI in each clone.
#define LANES(pointer) (*(Reals *)(pointer))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define MERGED(flags) uint64_t(flags[0] | flags[1] | flags[2] | flags[3])
#define INLINE __attribute__((always_inline)) static inline

INLINE void panel_distances(const double *panel, Size features, const double *point, Reals *sums) {
    sums[0] = sums[1] = Reals{};
    for (Size feature = 0; feature < features; ++feature)
        for (int half = 0; half < 2; ++half) {
            Reals step = LANES(panel + feature * PANEL + 4 * half) - point[feature];
            sums[half] += step * step;
        }
}

// For each packed point, its distance to the nearest and to the farthest point of a box.
KERNEL void box_distances(const double *panels, Size count, Size features, const double *lower,
                          const double *upper, double *near, double *far) {
    for (Size start = 0; start < count; start += 4) {
        const double *lanes = panels + (start & -PANEL) * features + (start & 4);
        Reals near_sum{}, far_sum{}, zero{};
        for (Size feature = 0; feature < features; ++feature) {
            Reals below = lower[feature] - LANES(lanes + feature * PANEL);
            Reals above = LANES(lanes + feature * PANEL) - upper[feature];
            Reals outside = LARGER(below, above), across = below < above ? below : above;
            outside = LARGER(outside, zero);
            near_sum += outside * outside;
            far_sum += across * across;
        }
        LANES(near + start) = near_sum;
        LANES(far + start) = far_sum;
    }
}

// For each chosen point, which of up to 64 packed points lie within the radius of it.
KERNEL void ball_masks(const double *panels, Size count, Size features, const double *points,
                       const int32_t *chosen, Size n_chosen, double radius, uint64_t *masks) {
    const uint64_t present = count < 64 ? (uint64_t(1) << count) - 1 : ~uint64_t(0);
    for (Size i = 0; i < n_chosen; ++i) {
        Flags mask{}, bits{1, 2, 4, 8};
        for (Size start = 0; start < count; start += PANEL) {
            Reals sums[2];
            panel_distances(panels + start * features, features, points + chosen[i] * features, sums);
            mask |= (((sums[0] <= radius) & bits) | ((sums[1] <= radius) & (bits << 4))) << start;
        }
        masks[i] = MERGED(mask) & present;
    }
}

// Lower each packed point's `nearest` to its distance from the chosen points, noting the owner.
KERNEL void approach(const double *panels, Size count, Size features, const double *points,
                     const int32_t *chosen, Size n_chosen, double *nearest, int64_t *owners) {
    for (Size start = 0; start < count; start += PANEL) {
        Reals least[2] = {LANES(nearest + start), LANES(nearest + start + 4)};
        Flags owner[2] = {};
        for (Size i = 0; i < n_chosen; ++i) {
            Reals sums[2];
            panel_distances(panels + start * features, features, points + chosen[i] * features, sums);
            for (int half = 0; half < 2; ++half) {
                owner[half] = sums[half] < least[half] ? Flags{} + chosen[i] : owner[half];
                least[half] = sums[half] < least[half] ? sums[half] : least[half];
            }
        }
        for (int half = 0; half < 2; ++half) {
            LANES(nearest + start + 4 * half) = least[half];
            *(Flags *)(owners + start + 4 * half) = owner[half];
        }
    }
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

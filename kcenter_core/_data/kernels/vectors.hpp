// Exact float64 SIMD kernels, and the definitions that all kernels share. See vectors.cpp.
//
// Points are packed in panels of eight: panel[feature][lane]. Each lane sums its own distance in
// feature order, so a kernel returns the same bits as Metric.distance on every instruction set.
#pragma once

#include <cstdint>

#include "rows.hpp"

namespace kernels {

using kcenter::dispatch;
typedef double Reals __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t Flags __attribute__((vector_size(32), aligned(8), may_alias));
typedef float Singles __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t Bits __attribute__((vector_size(32), aligned(4), may_alias));

enum { SQUARES, MAGNITUDES, MAXIMUM };  // Norm in strategy.pxd
enum { HAS_NAN = 1, HAS_TINY = 2 };
constexpr Size PANEL = 8, BLOCK = 64, INDEX_BLOCK = 256;

// These are macros, because each instruction set passes a vector by value in another way.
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

// For each packed point, its distance to the nearest and to the farthest point of a box. Either
// may be null.
void box_distances(int norm, const double *panels, Size count, Size features, const double *lower,
                   const double *upper, double *near, double *far);

// For each chosen point, which of up to 64 packed points lie within its radius of it.
void ball_masks(int norm, const double *panels, Size count, Size features, const double *points,
                const int32_t *chosen, Size n_chosen, const double *radii, uint64_t *masks);

// The distances from eight points to packed ones, as [point][lane]. PANEL divides the lanes.
void all_distances(int norm, const double *panels, Size lanes, Size features, const double *points,
                   double *out);

// Merge the chosen points into the nearest neighbours of up to 64 packed points. `nearest` and
// `owners` are [rank][BLOCK], in ascending order of distance; the earlier of equal points is first.
void merge_nearest(int norm, const double *panels, Size count, Size features, const double *points,
                   const int32_t *chosen, Size n_chosen, Size n_ranks, double *nearest,
                   int64_t *owners);

// Add the weight to the load of each lane in the mask.
void add_loads(int64_t *loads, Size count, uint64_t mask, int64_t weight);

// Widen lower[i % period] and upper[i % period] to hold values[i]. Returns HAS_NAN and HAS_TINY.
int widen(const void *values, int bytes, Size count, Size period, double tiny, double *lower,
          double *upper);

// The position of a stored set that has all of these members, or -1. `index` is an inverted index:
// in each block of 256 sets, a member has a bit for each set. Newer blocks are tried first.
Size find_superset(const uint64_t *index, Size blocks, Size universe, const int32_t *members,
                   Size count);

}  // namespace kernels

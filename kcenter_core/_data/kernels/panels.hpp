// Float32 distances from many points to up to 64 packed ones, at the pace of a matrix product.
//
// A packed point has a lane of its own, so every width of vector gives the same bits. For SQUARES a
// panel holds the terms of a product; `balltree/frame.hpp` has those and bounds the error.
#pragma once

#include <algorithm>
#include <cmath>

#include "vectors.hpp"

namespace kernels {

using kcenter::Portable;

constexpr int STRIP = 16, PANEL_LANES = 64;

// In place of SQUARES: panel and points have the words of `rounded.hpp` as their features.
constexpr int ROUNDED = -1;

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

// `Out` is one of the three above.
template <class Out> void measure(int norm, Panel panel, const Chosen &chosen, Out out);

}  // namespace kernels

// Float32 distances from many points to a panel of up to 64, tiled like a matrix product.
//
// Each point of a panel has its own SIMD lane, so every vector width gives the same bits. For
// SQUARES a panel holds the terms of a dot product; see `balltree/frame.hpp` for the error.
#pragma once

#include <algorithm>
#include <cmath>

#include "vectors.hpp"

namespace kernels {

using kcenter::Portable;

constexpr int STRIP = 16, PANEL_LANES = 64;

// A norm that replaces SQUARES when the panel and the points are quantised; see `quantised.hpp`.
constexpr int QUANTISED = -1;

// values[0][lane] starts each sum, and values[1 + feature][lane] follow. STRIP divides the width.
struct Panel {
    const float *values;
    int width;
};

struct Chosen {
    const float *points;
    const int *positions;
    Size count, features;
};

// For each chosen point, bit masks of the lanes whose sum is at most `low`, and at most `high`.
struct Masks {
    const float *low, *high;
    uint64_t *within_low, *within_high;  // they start at 0
    float *sums;                         // [point][PANEL_LANES], or null
};

// For each lane, the least of sum + offset over the chosen points, and that point's position.
struct Least {
    const float *offsets;
    float *sums;
    int *positions;
};

// Plain distances, [point][STRIP], to a panel of one strip that has no starting terms.
struct Lengths {
    float *lengths;
};

// `Out` is one of the three above.
template <class Out> void measure(int norm, Panel panel, const Chosen &chosen, Out out);

}  // namespace kernels

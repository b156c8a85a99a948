// Kernels on the rows of a table of float16, float32 or float64, as the caller has stored them.
#pragma once

#include <algorithm>
#include <cstddef>

#include "simd.hpp"

namespace kernels {

using kcenter::Half;
using Size = std::ptrdiff_t;

// Compiles the statements once for each type, and chooses one by the size of a value.
#define FOR_TYPE(bytes, ...)                                     \
    if (bytes == 2) { using Value = Half; __VA_ARGS__ }          \
    else if (bytes == 4) { using Value = float; __VA_ARGS__ }    \
    else { using Value = double; __VA_ARGS__ }

// Convert a row of float16 or float32. If there are two divisors, divide by one and then the other.
inline void convert_row(const void *row, int bytes, Size features, const double *divisors,
                        double *__restrict out) {
    kcenter::with_widest<32>([=](auto) {
        for (Size i = 0; i < (bytes == 2) * features; ++i) out[i] = ((const Half *)row)[i];
        for (Size i = 0; i < (bytes == 4) * features; ++i) out[i] = ((const float *)row)[i];
        if (!divisors) return;
        const double first = divisors[0], second = divisors[1];
        for (Size i = 0; i < features; ++i) out[i] = out[i] / first / second;
    });
}

template <class Value>
void divisors_of(const Value *row, Size count, Size features, double *out) {
    constexpr Size WIDTH = 8;
    for (; count--; row += features, out += 2) {
        double largest[WIDTH] = {}, sums[WIDTH] = {};
        auto for_each = [&](auto take) __attribute__((always_inline)) {
            Size at = 0;
            for (; at + WIDTH <= features; at += WIDTH)
#pragma GCC unroll 1
                for (Size lane = 0; lane < WIDTH; ++lane) take(lane, double(row[at + lane]));
            for (; at < features; ++at) take(at % WIDTH, double(row[at]));
        };
        for_each([&](Size i, double x) { largest[i] = std::max(largest[i], std::abs(x)); });
        double first = 0, sum = 0;
        for (double own : largest) first = std::max(first, own);
        for_each([&](Size i, double x) { sums[i] += x / first * (x / first); });
        for (double own : sums) sum += own;
        out[0] = first, out[1] = std::sqrt(sum);
    }
}

// For each row, its largest magnitude, and its length once it is divided by that.
inline void find_divisors(const void *values, int bytes, Size count, Size features, double *out) {
    FOR_TYPE(bytes, auto *typed = (const Value *)values;
             kcenter::dispatch<divisors_of<Value>>(typed, count, features, out);)
}

}  // namespace kernels

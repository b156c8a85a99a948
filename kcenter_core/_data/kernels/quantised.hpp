// Quantisation of vectors to 16-bit integers times a scale, with an error bound. Most processors
// multiply such integers twice as fast as float32, and their sums are exact.
#pragma once

#include <algorithm>
#include <cmath>

#include "vectors.hpp"

namespace kernels {

// With few features the scaling costs what the products save; with more, a sum could overflow.
constexpr Size FEWEST_QUANTISED = 24, MOST_QUANTISED = 1 << 16;

// Upper bounds on the Euclidean lengths of a vector and of its quantisation error.
struct Quantisation {
    float length = 0, error = 0;

    void raise_to(Quantisation other) {
        length = std::max(length, other.length), error = std::max(error, other.error);
    }

    // A bound on the error of the dot product of two quantised vectors.
    double error_with(Quantisation other) const {
        return double(length) * other.error + error * (double(other.length) + other.error);
    }
};

// Each 32-bit word holds two integers, and one more word holds the scale.
static inline Size quantised_words(Size features) { return (features + 1) / 2 + 1; }

INLINE Quantisation quantise(const float *values, Size features, float *words) {
    typedef int16_t Shorts __attribute__((vector_size(16)));
    // A length stays below √2³¹, and the product of two scales is a normal float32.
    constexpr float LONGEST = 46'000, LARGEST = INT16_MAX, LEAST_SCALE = 0x1p-60f;
    constexpr float SHIFT = 0x1.8p23f;  // adding it rounds, and leaves the number in the last bits
    constexpr float STRETCH = 1.001f, MORE = 0.01f;  // for the rounding of what is computed here
    constexpr Size WIDTH = 8;
    const Size whole = features & -WIDTH;
    Singles last{}, squares{}, largest{}, errors{};
    for (Size i = whole; i < features; ++i) last[i - whole] = values[i];
    for (Size i = 0; i < features; i += WIDTH) {
        const Singles own = i < whole ? *(const Singles *)(values + i) : last;
        const Singles size = (Singles)((Bits)own & INT32_MAX);
        squares += own * own, largest = LARGER(largest, size);
    }
    float square = 0, error = 0, scale = LEAST_SCALE;
    for (int i = 0; i < WIDTH; ++i)
        square += squares[i], scale = std::max(scale, largest[i] / LARGEST);
    scale = std::max(scale, std::sqrt(square) / LONGEST);
    for (Size i = 0; i < features; i += WIDTH) {
        const Singles own = (i < whole ? *(const Singles *)(values + i) : last) * (1 / scale);
        const Singles shifted = own + SHIFT, rest = own - (shifted - SHIFT);
        const Shorts numbers = __builtin_convertvector((Bits)shifted, Shorts);
        errors += rest * rest;
        if (i < whole) __builtin_memcpy(words + i / 2, &numbers, sizeof numbers);
        else __builtin_memcpy(words + i / 2, &numbers, (features - i + 1) / 2 * sizeof *words);
    }
    for (int i = 0; i < WIDTH; ++i) error += errors[i];
    words[quantised_words(features) - 1] = scale;
    error = (std::sqrt(error) * STRETCH + MORE) * scale;
    return {std::sqrt(square) * STRETCH + error, error};  // the margin covers underflow
}

}  // namespace kernels

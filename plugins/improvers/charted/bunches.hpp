// Sixteen points or boxes side by side, which one vector measures.
#pragma once

#include "chart.hpp"
#include "simd.hpp"

namespace kcenter {

constexpr int FAN = 16;

#define FOR_BITS(bit, mask) \
    for (unsigned bits_left = mask, bit; bits_left && (bit = __builtin_ctz(bits_left), true); \
         bits_left &= bits_left - 1)

struct Bunch {
    alignas(64) float at[AXES][FAN];

    explicit Bunch(float value) { std::fill_n(at[0], AXES * FAN, value); }
};

// The distances of 16 points or boxes from a spot.
template <class Set> struct Distances {
    using Floats = typename Set::Floats;
    static constexpr int PARTS = FAN / Set::WIDTH;

    Floats parts[PARTS] = {};

    Distances(Ruler ruler, const Bunch &points, const Spot &from) {
        sum_up(ruler, [&](int axis, int part, Floats &step) {
            step = ((const Floats *)points.at[axis])[part] - from.at[axis];
        });
    }

    // To their nearest points; or, with the corners exchanged, to their farthest.
    Distances(Ruler ruler, const Bunch &low, const Bunch &high, const Spot &from) {
        sum_up(ruler, [&](int axis, int part, Floats &step) {
            const Floats below = ((const Floats *)low.at[axis])[part] - from.at[axis];
            const Floats above = from.at[axis] - ((const Floats *)high.at[axis])[part];
            step = below > above ? below : above, step = step > 0 ? step : Floats{};
        });
    }

    float operator[](int lane) const { return ((const float *)parts)[lane]; }

    unsigned within(float limit) const {
        unsigned mask = 0;
        for (int i = 0; i < PARTS; ++i) mask |= Set::at_most(parts[i], limit) << i * Set::WIDTH;
        return mask;
    }

private:
    template <class Step> void sum_up(Ruler ruler, Step find) {
        auto add_all = [&](auto add) {
            for (int axis = 0; axis < AXES; ++axis)
                for (int part = 0; part < PARTS; ++part) {
                    Floats step;
                    find(axis, part, step);
                    add(parts[part], step, (Floats)((typename Set::Ints)step & INT32_MAX));
                }
        };
        using Value = const Floats &;
        if (__builtin_expect(ruler.norm == Ruler::SQUARES, true))
            add_all([](Floats &sum, Value step, Value) { sum += step * step; });
        else if (ruler.norm == Ruler::MAGNITUDES)
            add_all([](Floats &sum, Value, Value size) { sum += size; });
        else
            add_all([](Floats &sum, Value, Value size) { sum = sum > size ? sum : size; });
    }
};

}  // namespace kcenter

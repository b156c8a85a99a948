// Sixteen points or boxes side by side, which one vector measures.
#pragma once

#include "simd.hpp"
#include "spots.hpp"

namespace kcenter {

constexpr int FAN = 16;
constexpr float NOWHERE = 1e15f;

struct Line {
    alignas(64) float lanes[FAN];

    explicit Line(float value = NOWHERE) { std::fill_n(lanes, FAN, value); }
};

using Bunch = const Line *;  // a line for each axis

// A place is 16 times a bunch, and a lane.
struct Bunches {
    int axes = 0;
    vector<Line> lines;
    vector<uint32_t> names;

    void reset(int n_axes, size_t count) {
        reserve_in_large_pages(lines, count * n_axes);
        axes = n_axes, lines.assign(count * axes, Line()), names.resize(count * FAN);
    }

    size_t size() const { return names.size() / FAN; }
    Bunch operator[](size_t i) const { return &lines[i * axes]; }

    float &value(size_t place, int axis) {
        return lines[place / FAN * axes + axis].lanes[place % FAN];
    }

    void put(size_t place, Point point, uint32_t name) {
        for (int axis = 0; axis < axes; ++axis) value(place, axis) = point[axis];
        names[place] = name;
    }

    // Returns its name.
    uint32_t read(size_t place, float *point) {
        for (int axis = 0; axis < axes; ++axis) point[axis] = value(place, axis);
        return names[place];
    }
};

// A float for each of a bunch.
template <class Set> struct Sixteen {
    using Floats = typename Set::Floats;
    static constexpr int PARTS = FAN / Set::WIDTH;

    Floats parts[PARTS] = {};

    static const Floats &part_of(const Line &line, int part) {
        return ((const Floats *)line.lanes)[part];
    }

    float operator[](int lane) const { return ((const float *)parts)[lane]; }

    void load(const Line &line) {
        for (int i = 0; i < PARTS; ++i) parts[i] = part_of(line, i);
    }

    void store(Line &line) const {
        for (int i = 0; i < PARTS; ++i) ((Floats *)line.lanes)[i] = parts[i];
    }

    unsigned within(float limit) const {
        unsigned mask = 0;
        for (int i = 0; i < PARTS; ++i) mask |= Set::at_most(parts[i], limit) << i * Set::WIDTH;
        return mask;
    }

    // To each, by whether its distance is within the limit.
    void add(const Sixteen &distances, float limit, float if_within, float if_beyond) {
        Floats near, far;
        Set::fill(near, if_within), Set::fill(far, if_beyond);
        for (int i = 0; i < PARTS; ++i) parts[i] += distances.parts[i] <= limit ? near : far;
    }
};

template <class Set> struct Distances : Sixteen<Set> {
    using typename Sixteen<Set>::Floats;
    using Sixteen<Set>::part_of, Sixteen<Set>::parts, Sixteen<Set>::PARTS;

    Distances(Ruler ruler, Bunch points, Point from) {
        sum_up(ruler, from, [&](int axis, int part, const Floats &value, Floats &step) {
            step = part_of(points[axis], part) - value;
        });
    }

    // To the nearest points of boxes.
    Distances(Ruler ruler, Bunch low, Bunch high, Point from) {
        sum_up(ruler, from, [&](int axis, int part, const Floats &value, Floats &step) {
            const Floats least = part_of(low[axis], part), most = part_of(high[axis], part);
            step = value < most ? value : most, step = (step > least ? step : least) - value;
        });
    }

private:
    template <class Step> void sum_up(Ruler ruler, Point from, Step find) {
        auto add_all = [&](auto add) {
            for (int axis = 0; axis < ruler.axes; ++axis) {
                Floats value, step;
                Set::fill(value, from[axis]);
                for (int part = 0; part < PARTS; ++part) {
                    find(axis, part, value, step);
                    add(parts[part], step, (Floats)((typename Set::Ints)step & INT32_MAX));
                }
            }
        };
        using Value = const Floats &;
        if (__builtin_expect(ruler.norm == Ruler::SQUARES, true))
            add_all([](Floats &sum, Value step, Value) { Set::add_product(sum, step, step); });
        else if (ruler.norm == Ruler::MAGNITUDES)
            add_all([](Floats &sum, Value, Value size) { sum += size; });
        else
            add_all([](Floats &sum, Value, Value size) { sum = sum > size ? sum : size; });
    }
};

}  // namespace kcenter

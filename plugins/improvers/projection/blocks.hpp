// Projected points in float32: row by row, and in SIMD blocks of 16 that one vector measures.
#pragma once

#include <algorithm>
#include <utility>

#include "pages.hpp"
#include "simd.hpp"

namespace kcenter {

using std::vector;
using Point = const float *;
using Neighbors = vector<std::pair<float, int>>;  // distances and slots

constexpr int BLOCK = 16, MOST_AXES = 32;
constexpr float FAR = 1e15f;

struct Space {
    enum { SQUARES, MAGNITUDES, MAXIMUM };  // Norm in strategy.pxd
    int norm = SQUARES, axes = 0;

    double length_of(double distance) const {
        return norm == SQUARES ? std::sqrt(distance) : distance;
    }
    float distance_of(float length) const { return norm == SQUARES ? length * length : length; }
};

struct Points {
    int axes = 0;
    vector<float> values;
    vector<uint32_t> ids;

    size_t size() const { return ids.size(); }
    Point operator[](size_t i) const { return &values[i * axes]; }

    // Empties it, and makes room for so many.
    void reset(int n_axes, size_t count) {
        axes = n_axes;
        reserve_in_large_pages(values, count * axes), reserve_in_large_pages(ids, count);
    }
    void resize(size_t count) { values.resize(count * axes), ids.resize(count); }
    void add(Point point, uint32_t id) {
        values.insert(values.end(), point, point + axes), ids.push_back(id);
    }
    void put(size_t i, Point point, uint32_t id) {
        std::copy_n(point, axes, &values[i * axes]), ids[i] = id;
    }
};

// One value of each point of a block.
struct Line {
    alignas(64) float values[BLOCK];

    explicit Line(float value = FAR) { std::fill_n(values, BLOCK, value); }
};

// A block has a line for each axis. Slot i is in block i / 16, and is far away while it is empty.
struct Blocks {
    int axes = 0;
    vector<Line> lines;
    vector<uint32_t> ids;

    void reset(int n_axes, size_t n_blocks) {
        reserve_in_large_pages(lines, n_blocks * n_axes);
        axes = n_axes, lines.assign(n_blocks * axes, Line()), ids.resize(n_blocks * BLOCK);
    }

    const Line *operator[](size_t block) const { return &lines[block * axes]; }
    float &value(size_t slot, int axis) {
        return lines[slot / BLOCK * axes + axis].values[slot % BLOCK];
    }
    void put(size_t slot, Point point, uint32_t id) {
        for (int axis = 0; axis < axes; ++axis) value(slot, axis) = point[axis];
        ids[slot] = id;
    }
    uint32_t read(size_t slot, float *point) {
        for (int axis = 0; axis < axes; ++axis) point[axis] = value(slot, axis);
        return ids[slot];
    }
};

// A line in the registers of an instruction set.
template <class Set> struct Vector {
    using Floats = typename Set::Floats;
    static constexpr int PARTS = BLOCK / Set::WIDTH;

    Floats parts[PARTS] = {};

    static const Floats &part_of(const Line &line, int i) { return ((const Floats *)&line)[i]; }
    float operator[](int i) const { return ((const float *)parts)[i]; }
    void load(const Line &line) {
        for (int i = 0; i < PARTS; ++i) parts[i] = part_of(line, i);
    }
    void store(Line &line) const {
        for (int i = 0; i < PARTS; ++i) ((Floats *)&line)[i] = parts[i];
    }

    unsigned within(float limit) const {
        unsigned mask = 0;
        for (int i = 0; i < PARTS; ++i) mask |= Set::at_most(parts[i], limit) << i * Set::WIDTH;
        return mask;
    }

    // Adds one of two numbers to each value, by whether its distance is within the limit.
    void add(const Vector &distances, float limit, float if_within, float if_beyond) {
        Floats near, far;
        Set::fill(near, if_within), Set::fill(far, if_beyond);
        for (int i = 0; i < PARTS; ++i) parts[i] += distances.parts[i] <= limit ? near : far;
    }
};

template <class Set> struct Distances : Vector<Set> {
    using typename Vector<Set>::Floats;
    using Vector<Set>::part_of, Vector<Set>::parts, Vector<Set>::PARTS;

    __attribute__((always_inline)) Distances(Space space, const Line *block, Point from) {
        sum_up(space, from, [&](int axis, int part, const Floats &value, Floats &step) {
            step = part_of(block[axis], part) - value;
        });
    }

    // To the nearest points of 16 boxes.
    __attribute__((always_inline))
    Distances(Space space, const Line *low, const Line *high, Point from) {
        sum_up(space, from, [&](int axis, int part, const Floats &value, Floats &step) {
            const Floats least = part_of(low[axis], part), most = part_of(high[axis], part);
            step = value < most ? value : most, step = (step > least ? step : least) - value;
        });
    }

private:
    // Clang's `flatten` does not reach this far.
    template <class Step>
    __attribute__((always_inline)) void sum_up(Space space, Point from, Step find) {
        auto add_all = [&](auto add) __attribute__((always_inline)) {
            for (int axis = 0; axis < space.axes; ++axis) {
                Floats value, step;
                Set::fill(value, from[axis]);
                for (int part = 0; part < PARTS; ++part) {
                    find(axis, part, value, step);
                    add(parts[part], step, (Floats)((typename Set::Ints)step & INT32_MAX));
                }
            }
        };
        using Value = const Floats &;
        if (__builtin_expect(space.norm == Space::SQUARES, true))
            add_all([](Floats &sum, Value step, Value) { Set::add_product(sum, step, step); });
        else if (space.norm == Space::MAGNITUDES)
            add_all([](Floats &sum, Value, Value size) { sum += size; });
        else
            add_all([](Floats &sum, Value, Value size) { sum = sum > size ? sum : size; });
    }
};

}  // namespace kcenter

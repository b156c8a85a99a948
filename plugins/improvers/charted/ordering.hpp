// Orders spots as the leaves of a k-d tree, a little at a time.
#pragma once

#include <numeric>

#include "draws.hpp"
#include "spots.hpp"

namespace kcenter {

class Ordering {
public:
    // Each half has a power of two of leaves, but for the last.
    void begin(Spots all, size_t per_leaf) {
        spots = std::move(all), fill = per_leaf, unsorted.assign(1, {0, spots.size()});
        reserve_in_large_pages(keys, spots.size());
        keys.resize(spots.size()), std::iota(keys.begin(), keys.end(), 0);
    }

    bool is_done() const { return unsorted.empty(); }

    // Splits a stretch; or if that is a leaf, gives each of its spots. Returns the work.
    template <class Take> int64_t go_on(Take take) {
        const auto [first, count] = unsorted.back();
        size_t half = fill;
        unsorted.pop_back();
        while (2 * half < count) half *= 2;
        if (count > fill) {
            split(&keys[first], count, half);
            unsorted.insert(unsorted.end(), {{first + half, count - half}, {first, half}});
        } else {
            for (size_t i = first; i < first + count; ++i)
                take(first / fill, spots[uint32_t(keys[i])], spots.names[uint32_t(keys[i])]);
        }
        if (is_done()) spots = {}, keys = vector<uint64_t>();
        return 12 * count + 10 * spots.axes;
    }

private:
    static constexpr size_t SPOTS_FOR_AN_AXIS = 32, KEYS_FOR_A_GUESS = 23;

    Spots spots;
    vector<uint64_t> keys;  // a spot's index, below its value along some axis
    vector<std::pair<size_t, size_t>> unsorted;
    size_t fill = 1;
    Draws pivots;

    int widest_axis(const uint64_t *some, size_t count) const {
        float sums[MOST_AXES] = {}, squares[MOST_AXES] = {}, n_seen = 0;
        const Point first = spots[uint32_t(*some)];
        for (size_t i = 0; i < count; i += 1 + count / SPOTS_FOR_AN_AXIS, ++n_seen)
            for (int axis = 0; axis < spots.axes; ++axis) {
                const float step = spots[uint32_t(some[i])][axis] - first[axis];
                sums[axis] += step, squares[axis] += step * step;
            }
        for (int axis = 0; axis < spots.axes; ++axis)
            squares[axis] -= sums[axis] * sums[axis] / n_seen;
        return std::max_element(squares, squares + spots.axes) - squares;
    }

    static uint64_t key_of(float value, uint32_t index) {
        int32_t bits;
        __builtin_memcpy(&bits, &value, sizeof bits);
        return uint64_t(uint32_t(bits ^ (bits >> 31 | INT32_MIN))) << 32 | index;
    }

    // At the key that has so many before it.
    size_t guess(const uint64_t *some, size_t count, size_t rank) {
        if (count < KEYS_FOR_A_GUESS * KEYS_FOR_A_GUESS) return pivots.below(count);
        std::pair<uint64_t, size_t> drawn[KEYS_FOR_A_GUESS];
        for (auto &[key, index] : drawn) index = pivots.below(count), key = some[index];
        std::sort(std::begin(drawn), std::end(drawn));
        return drawn[rank * KEYS_FOR_A_GUESS / count].second;
    }

    // As `nth_element`, but without a branch in its loop, and alike in every library.
    void split(uint64_t *some, size_t count, size_t half) {
        const int axis = widest_axis(some, count);
        for (size_t i = 0; i < count; ++i)
            some[i] = key_of(spots[uint32_t(some[i])][axis], some[i]);
        while (half && half < count) {
            std::swap(some[guess(some, count, half)], some[count - 1]);
            const uint64_t pivot = some[count - 1];
            size_t n_less = 0;
            for (size_t i = 0; i < count - 1; ++i) {
                const uint64_t own = some[i];
                some[i] = some[n_less], some[n_less] = own, n_less += own < pivot;
            }
            std::swap(some[n_less], some[count - 1]);
            if (n_less >= half) count = n_less;
            else some += n_less + 1, count -= n_less + 1, half -= n_less + 1;
        }
    }
};

}  // namespace kcenter

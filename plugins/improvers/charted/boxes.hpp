// Spots in a tree of boxes. A leaf has 16 places, and a node 16 children. Leaves may keep room for
// later spots.
#pragma once

#include "bunches.hpp"
#include "draws.hpp"

namespace kcenter {

class Boxes {
public:
    static constexpr float NOWHERE = 1e15f;

    struct Leaf {
        Bunch points{NOWHERE};
        uint32_t names[FAN];

        Spot operator[](int lane) const {
            Spot spot{{}, names[lane]};
            for (int axis = 0; axis < AXES; ++axis) spot.at[axis] = points.at[axis][lane];
            return spot;
        }

        void put(int lane, const Spot &spot) {
            for (int axis = 0; axis < AXES; ++axis) points.at[axis][lane] = spot.at[axis];
            names[lane] = spot.name;
        }
    };
    struct Node { Bunch low{NOWHERE}, high{-NOWHERE}; };

    vector<Leaf> leaves;
    int64_t work = 0;

    // `go_on` does the work, and returns whether there is more.
    void begin(vector<Spot> all, size_t per_leaf) {
        spots = std::move(all), fill = per_leaf, unsorted.assign(1, {0, spots.size()});
        size_t count = (spots.size() + fill - 1) / fill;
        leaves.assign(count, {}), used.assign(count, 0), levels.clear();
        do levels.emplace_back(count = std::max<size_t>((count + FAN - 1) / FAN, 1));
        while (count > 1);
    }

    bool go_on() {
        for (const int64_t end = work + WORK_AT_ONCE; !unsorted.empty() && work < end;) {
            const auto [first, count] = unsorted.back();
            size_t half = fill;
            unsorted.pop_back(), work += 6 * count;
            while (2 * half < count) half *= 2;
            if (count > fill) {
                split(&spots[first], count, half);
                unsorted.insert(unsorted.end(), {{first + half, count - half}, {first, half}});
            } else {
                for (size_t i = 0; i < count; ++i) put(first / fill, spots[first + i]);
            }
        }
        if (unsorted.empty()) spots = vector<Spot>();
        return !unsorted.empty();
    }

    void build(vector<Spot> all, size_t per_leaf) {
        for (begin(std::move(all), per_leaf); go_on();) {}
    }

    template <class Take> void for_places(Take take) {
        for (size_t leaf = 0; leaf < leaves.size(); ++leaf)
            FOR_BITS(lane, used[leaf]) take(FAN * leaf + lane, leaves[leaf].names[lane]);
    }

    // Returns its place, which is 16 times a leaf and a lane; or -1 if there is no room near it.
    template <class Set> int insert(const Spot &spot) {
        size_t index = 0;
        for (int level = levels.size() - 1; level >= 0; --level) {
            const Node &node = levels[level][index];
            const Distances<Set> apart({Ruler::MAGNITUDES}, node.low, node.high, spot);
            int best = -1;
            FOR_BITS(child, apart.within(NOWHERE / 2))
                if (best < 0 || apart[child] < apart[best])
                    if (level || used[FAN * index + child] != UINT16_MAX) best = child;
            if (best < 0) return -1;
            index = FAN * index + best, work += 40;
        }
        return put(index, spot);
    }

    void remove(int place) {
        leaves[place / FAN].points.at[0][place % FAN] = NOWHERE;
        used[place / FAN] ^= 1 << place % FAN;
    }

    Spot operator[](int place) const { return leaves[place / FAN][place % FAN]; }

    // The leaves that pass a test, which gives the mask of a node's children. Of more than `most`
    // boxes on a level it draws so many.
    template <class Test>
    void select(vector<int> &chosen, Test test, size_t most = SIZE_MAX, Draws *draws = nullptr) {
        chosen.assign(1, 0);
        for (int level = levels.size() - 1; level >= 0; --level) {
            parents.swap(chosen), chosen.clear();
            for (int index : parents)
                FOR_BITS(child, test(levels[level][index])) chosen.push_back(FAN * index + child);
            work += 10 * parents.size() + 6 * chosen.size() + 10;
            if (chosen.size() <= most) continue;
            for (size_t i = 0; i < most; ++i)
                std::swap(chosen[i], chosen[i + draws->below(chosen.size() - i)]);
            chosen.resize(most);
        }
    }

private:
    static constexpr int64_t WORK_AT_ONCE = 1'000'000;
    static constexpr size_t SPOTS_FOR_AN_AXIS = 32, SPOTS_FOR_A_GUESS = 23;

    vector<vector<Node>> levels;  // from the leaves' parents to the root
    vector<uint16_t> used;        // the lanes of each leaf
    vector<int> parents;
    vector<Spot> spots;  // while it is built
    vector<std::pair<size_t, size_t>> unsorted;
    size_t fill = FAN;
    Draws pivots;

    int put(size_t leaf, const Spot &spot) {
        const int lane = __builtin_ctz(~used[leaf]), place = FAN * leaf + lane;
        leaves[leaf].put(lane, spot), used[leaf] |= 1 << lane, work += 30;
        for (vector<Node> &level : levels) {
            Node &node = level[leaf / FAN];
            for (int axis = 0; axis < AXES; ++axis) {
                float &low = node.low.at[axis][leaf % FAN], &high = node.high.at[axis][leaf % FAN];
                low = std::min(low, spot.at[axis]), high = std::max(high, spot.at[axis]);
            }
            leaf /= FAN;
        }
        return place;
    }

    static int widest_axis(const Spot *some, size_t count) {
        auto low = some->at, high = low;
        for (size_t i = 0; i < count; i += 1 + count / SPOTS_FOR_AN_AXIS)
            for (int axis = 0; axis < AXES; ++axis) {
                low[axis] = std::min(low[axis], some[i].at[axis]);
                high[axis] = std::max(high[axis], some[i].at[axis]);
            }
        for (int axis = 0; axis < AXES; ++axis) high[axis] -= low[axis];
        return std::max_element(high.begin(), high.end()) - high.begin();
    }

    // At the spot that has so many before it.
    size_t guess(const Spot *some, size_t count, size_t rank, int axis) {
        if (count < SPOTS_FOR_A_GUESS * SPOTS_FOR_A_GUESS) return pivots.below(count);
        std::pair<float, size_t> drawn[SPOTS_FOR_A_GUESS];
        for (auto &[value, index] : drawn)
            index = pivots.below(count), value = some[index].at[axis];
        std::sort(std::begin(drawn), std::end(drawn));
        return drawn[rank * SPOTS_FOR_A_GUESS / count].second;
    }

    // As `nth_element`, but without a branch in its loop, and alike in every library.
    void split(Spot *some, size_t count, size_t half) {
        const int axis = widest_axis(some, count);
        while (half && half < count) {
            std::swap(some[guess(some, count, half, axis)], some[count - 1]);
            const float value = some[count - 1].at[axis];
            const uint32_t name = some[count - 1].name;
            size_t n_less = 0;
            for (size_t i = 0; i < count - 1; ++i) {
                const Spot own = some[i];
                some[i] = some[n_less], some[n_less] = own;
                n_less += (own.at[axis] < value) | ((own.at[axis] == value) & (own.name < name));
            }
            std::swap(some[n_less], some[count - 1]);
            if (n_less >= half) count = n_less;
            else some += n_less + 1, count -= n_less + 1, half -= n_less + 1;
        }
    }
};

// Each test gives a mask of a node's children, or of a leaf's lanes.
template <class Set> struct Ball {
    Ruler ruler;
    Spot middle;
    float limit;

    unsigned meets(const Boxes::Node &node) const {
        return Distances<Set>(ruler, node.low, node.high, middle).within(limit);
    }
    unsigned holds(const Boxes::Node &node) const {
        return Distances<Set>(ruler, node.high, node.low, middle).within(limit);
    }
    unsigned holds(const Boxes::Leaf &leaf) const {
        return Distances<Set>(ruler, leaf.points, middle).within(limit);
    }
};

}  // namespace kcenter

// Spots in a tree of boxes. A leaf has 16 places, and a node 16 children. Leaves may keep room for
// later spots. Places can be marked, and a search can pass over what holds no mark.
#pragma once

#include "bunches.hpp"
#include "ordering.hpp"

namespace kcenter {

class Boxes {
public:
    Bunches leaves;
    int64_t work = 0;

    // `go_on` does the work, and returns whether there is more.
    void begin(Spots spots, size_t per_leaf) {
        size_t count = (spots.size() + per_leaf - 1) / per_leaf;
        axes = spots.axes, leaves.reset(axes, count), used.assign(count, 0), levels.clear();
        marks.assign(1, used);
        do {
            count = std::max<size_t>((count + FAN - 1) / FAN, 1);
            vector<Line> &lines = levels.emplace_back(2 * axes * count);
            for (size_t i = 0; i < count; ++i)
                std::fill_n(&lines[(2 * i + 1) * axes], axes, Line(-NOWHERE));
            marks.emplace_back(count);
        } while (count > 1);
        ordering.begin(std::move(spots), per_leaf);
    }

    bool go_on() {
        for (const int64_t end = work + WORK_AT_ONCE; !ordering.is_done() && work < end;) {
            const int64_t spent = ordering.go_on([&](auto... spot) { put(spot...); });
            work += spent;
        }
        return !ordering.is_done();
    }

    void build(Spots spots, size_t per_leaf) {
        for (begin(std::move(spots), per_leaf); go_on();) {}
    }

    size_t n_places() const { return leaves.names.size(); }

    template <class Take> void for_places(Take take) {
        for (size_t leaf = 0; leaf < used.size(); ++leaf)
            FOR_LANES(lane, used[leaf]) take(FAN * leaf + lane, leaves.names[FAN * leaf + lane]);
    }

    // Into the nearest leaf that has room. Returns its place; or -1 if all are full.
    int insert(Point point, uint32_t name) {
        const int leaf = find_room(point, levels.size() - 1, 0);
        return leaf < 0 ? -1 : put(leaf, point, name);
    }

    void remove(int place) {
        leaves.value(place, 0) = NOWHERE, used[place / FAN] ^= 1 << place % FAN;
    }

    unsigned marked(int leaf) const { return marks[0][leaf]; }

    void flip_mark(size_t place) {
        for (vector<uint16_t> &level : marks) {
            const bool had_any = level[place / FAN];
            if (bool(level[place / FAN] ^= 1 << place % FAN) == had_any) return;
            place /= FAN;
        }
    }

    // The first from this place on, or else of all. There has to be one.
    size_t next_marked(size_t place) const {
        size_t level = 0;
        for (; level < marks.size(); ++level, place = place / FAN + 1)
            if (place / FAN < marks[level].size() && marks[level][place / FAN] >> place % FAN)
                break;
        if (level == marks.size()) --level, place = 0;
        place += __builtin_ctz(marks[level][place / FAN] >> place % FAN);
        while (level--) place = FAN * place + __builtin_ctz(marks[level][place]);
        return place;
    }

    void clear_marks() {
        for (vector<uint16_t> &level : marks) level.assign(level.size(), 0);
    }

    // The leaves that meet a region. Of more than `most` boxes on a level it draws so many.
    template <bool ARE_MARKED = false, class Region>
    void select(const Region &region, size_t most = SIZE_MAX, Draws *draws = nullptr) {
        chosen.assign(1, 0);
        for (int level = levels.size() - 1; level >= 0; --level) {
            parents.swap(chosen), chosen.clear();
            for (int index : parents) {
                const unsigned wanted = ARE_MARKED ? marks[level + 1][index] : UINT16_MAX;
                FOR_LANES(child, region.meets(node(level, index)) & wanted)
                    chosen.push_back(FAN * index + child);
            }
            work += (12 + 4 * axes) * parents.size() + 2 * chosen.size() + 10;
            if (chosen.size() <= most) continue;
            for (size_t i = 0; i < most; ++i)
                std::swap(chosen[i], chosen[i + draws->below(chosen.size() - i)]);
            chosen.resize(most);
        }
    }

    template <class Patches> void select_again(const Patches &patches) {
        chosen.clear();
        for (const auto &patch : patches) chosen.push_back(patch.leaf);
    }

    // Of the last selection.
    template <class Take> void for_leaves(Take take) {
        for (size_t i = 0; i < chosen.size(); ++i) {
            if (i + LEAVES_AHEAD < chosen.size())
                for (int axis = 0; axis < axes; ++axis)
                    __builtin_prefetch(leaves[chosen[i + LEAVES_AHEAD]] + axis);
            take(chosen[i], leaves[chosen[i]]);
        }
        work += (6 + 3 * axes) * chosen.size();
    }

    template <class Region, class Take> void for_places_in(const Region &region, Take take) {
        select(region);
        for_leaves([&](int leaf, Bunch points) {
            FOR_LANES(lane, region.holds(points)) take(FAN * leaf + lane);
        });
    }

private:
    static constexpr int64_t WORK_AT_ONCE = 1'000'000;
    static constexpr size_t LEAVES_AHEAD = 4;

    int axes = 0;
    vector<vector<Line>> levels;     // from the leaves' parents up: a node's low corners, then high
    vector<vector<uint16_t>> marks;  // from the leaves up
    vector<uint16_t> used;           // the lanes of each leaf
    vector<int> chosen, parents;
    Ordering ordering;

    Line *node(int level, size_t index) { return &levels[level][2 * axes * index]; }

    __attribute__((noinline)) int find_room(Point point, int level, size_t index) {
        const Bunch low = node(level, index);
        const Distances<Portable> apart({Ruler::MAGNITUDES, axes}, low, low + axes, point);
        work += 40 + 8 * axes;
        for (unsigned untried = apart.within(NOWHERE / 2); untried;) {
            int best = __builtin_ctz(untried);
            FOR_LANES(child, untried) best = apart[child] < apart[best] ? child : best;
            const int child = FAN * index + best;
            const int leaf = level ? find_room(point, level - 1, child) : child;
            if (leaf >= 0 && used[leaf] != UINT16_MAX) return leaf;
            untried ^= 1 << best;
        }
        return -1;
    }

    int put(size_t leaf, Point point, uint32_t name) {
        const int lane = __builtin_ctz(~used[leaf]), place = FAN * leaf + lane;
        leaves.put(place, point, name), used[leaf] |= 1 << lane, work += 20 + 8 * axes;
        bool has_grown = true;
        for (size_t level = 0; has_grown && level < levels.size(); ++level, leaf /= FAN) {
            Line *corners = node(level, leaf / FAN);
            has_grown = false;
            for (int axis = 0; axis < axes; ++axis) {
                float &low = corners[axis].lanes[leaf % FAN];
                float &high = corners[axes + axis].lanes[leaf % FAN];
                has_grown |= (point[axis] < low) | (point[axis] > high);
                low = std::min(low, point[axis]), high = std::max(high, point[axis]);
            }
        }
        return place;
    }
};

// A region gives the mask of a node's children that it meets, and of a leaf's places that it holds.
template <class Set> struct Ball {
    Ruler ruler;
    Point middle;
    float limit;

    Distances<Set> distances(Bunch leaf) const { return {ruler, leaf, middle}; }
    unsigned holds(Bunch leaf) const { return distances(leaf).within(limit); }
    unsigned meets(Bunch node) const {
        return Distances<Set>(ruler, node, node + ruler.axes, middle).within(limit);
    }
};

template <class Set> struct Lens {
    Ball<Set> one, other;

    unsigned holds(Bunch leaf) const { return one.holds(leaf) & other.holds(leaf); }
    unsigned meets(Bunch node) const { return one.meets(node) & other.meets(node); }
};

}  // namespace kcenter

// A tree of bounding boxes for range searches. A leaf is a block of 16 slots, and a node has 16
// children. Slots can be marked, and a search can pass over the subtrees that have no mark.
#pragma once

#include "blocks.hpp"
#include "draws.hpp"

namespace kcenter {

struct Ball {
    Point center;
    float limit;
};

// Some of the slots of a leaf. It is its own iterator.
struct Slots {
    int leaf;
    unsigned mask;

    Slots begin() const { return *this; }
    Slots end() const { return {leaf, 0}; }
    int operator*() const { return BLOCK * leaf + __builtin_ctz(mask); }
    Slots &operator++() { return mask &= mask - 1, *this; }
    bool operator!=(Slots other) const { return mask != other.mask; }
};

class BoxTree {
public:
    Blocks leaves;
    int64_t work = 0;

    void reset(Space given, size_t count) {
        space = given, leaves.reset(space.axes, count), used.assign(count, 0), levels.clear();
        marks.assign(1, used);
        do {
            count = std::max<size_t>((count + BLOCK - 1) / BLOCK, 1);
            vector<Line> &lines = levels.emplace_back(2 * space.axes * count);
            for (size_t i = 0; i < count; ++i)
                std::fill_n(&lines[(2 * i + 1) * space.axes], space.axes, Line(-FAR));
            marks.emplace_back(count);
        } while (count > 1);
    }

    // Into a leaf that has room. Returns the slot.
    int put(size_t leaf, Point point, uint32_t id) {
        const int slot = BLOCK * leaf + __builtin_ctz(~used[leaf]);
        leaves.put(slot, point, id), used[leaf] |= 1 << slot % BLOCK, work += 20 + 8 * space.axes;
        bool has_grown = true;
        for (size_t level = 0; has_grown && level < levels.size(); ++level, leaf /= BLOCK) {
            Line *corners = node(level, leaf / BLOCK);
            has_grown = false;
            for (int axis = 0; axis < space.axes; ++axis) {
                float &low = corners[axis].values[leaf % BLOCK];
                float &high = corners[space.axes + axis].values[leaf % BLOCK];
                has_grown |= (point[axis] < low) | (point[axis] > high);
                low = std::min(low, point[axis]), high = std::max(high, point[axis]);
            }
        }
        return slot;
    }

    // Into a near leaf. Returns the slot, or -1 if all are full.
    int insert(Point point, uint32_t id) {
        const int leaf = find_room(point, levels.size() - 1, 0);
        return leaf < 0 ? -1 : put(leaf, point, id);
    }

    // The boxes do not shrink.
    void remove(int slot) { leaves.value(slot, 0) = FAR, used[slot / BLOCK] ^= 1 << slot % BLOCK; }

    void flip_mark(size_t slot) {
        for (vector<uint16_t> &level : marks) {
            const bool had_any = level[slot / BLOCK];
            if (bool(level[slot / BLOCK] ^= 1 << slot % BLOCK) == had_any) return;
            slot /= BLOCK;
        }
    }

    void clear_marks() {
        for (vector<uint16_t> &level : marks) level.assign(level.size(), 0);
    }

    void find_slots(Ball ball, vector<Slots> &found) {
        found.clear();
        search(ball, {}, false, SIZE_MAX, nullptr, [&](Slots slots, const auto &) {
            if (slots.mask) found.push_back(slots);
        });
    }

    void find_neighbors(Ball ball, bool only_marked, Neighbors &found) {
        found.clear();
        search(ball, {}, only_marked, SIZE_MAX, nullptr, [&](Slots slots, const auto &distances) {
            for (int slot : slots) found.push_back({distances[slot % BLOCK], slot});
        });
    }

    // In both balls, if the second has a centre. Of the boxes of each level, it draws `most`.
    void find_some(Ball ball, Ball second, size_t most, Draws &draws, vector<int> &found) {
        found.clear();
        search(ball, second, false, most, &draws, [&](Slots slots, const auto &) {
            for (int slot : slots) found.push_back(slot);
        });
    }

private:
    static constexpr size_t PREFETCHED = 4;  // leaves

    Space space;
    vector<vector<Line>> levels;     // from the leaves' parents up: a node's low corners, then high
    vector<vector<uint16_t>> marks;  // from the leaves up
    vector<uint16_t> used;           // the slots of each leaf
    vector<int> chosen, parents;

    Line *node(int level, size_t index) { return &levels[level][2 * space.axes * index]; }

    template <class Take>
    void search(Ball ball, Ball second, bool only_marked, size_t most, Draws *draws, Take take) {
        with_widest([=](auto set) {
            using Apart = Distances<decltype(set)>;
            const Space space = this->space;
            chosen.assign(1, 0);
            for (int level = levels.size() - 1; level >= 0; --level) {
                parents.swap(chosen), chosen.clear();
                for (int index : parents) {
                    const Line *low = node(level, index), *high = low + space.axes;
                    unsigned mask = Apart(space, low, high, ball.center).within(ball.limit);
                    if (second.center)
                        mask &= Apart(space, low, high, second.center).within(second.limit);
                    if (only_marked) mask &= marks[level + 1][index];
                    for (int child : Slots{index, mask}) chosen.push_back(child);
                }
                work += (12 + 4 * space.axes) * parents.size() + 2 * chosen.size() + 10;
                if (chosen.size() <= most) continue;
                for (size_t i = 0; i < most; ++i)
                    std::swap(chosen[i], chosen[i + draws->below(chosen.size() - i)]);
                chosen.resize(most);
            }
            for (size_t i = 0; i < chosen.size(); ++i) {
                if (i + PREFETCHED < chosen.size())
                    for (int axis = 0; axis < space.axes; ++axis)
                        __builtin_prefetch(leaves[chosen[i + PREFETCHED]] + axis);
                const int leaf = chosen[i];
                const Apart distances(space, leaves[leaf], ball.center);
                unsigned mask = distances.within(ball.limit);
                if (second.center)
                    mask &= Apart(space, leaves[leaf], second.center).within(second.limit);
                take(Slots{leaf, only_marked ? mask & marks[0][leaf] : mask}, distances);
            }
            work += (6 + 3 * space.axes) * chosen.size();
        });
    }

    int find_room(Point point, int level, int index) {
        const Line *low = node(level, index), *high = low + space.axes;
        const Distances<Portable> apart({Space::MAGNITUDES, space.axes}, low, high, point);
        work += 40 + 8 * space.axes;
        for (Slots untried{0, apart.within(FAR / 2)}; untried.mask;) {
            int best = *untried;
            for (int child : untried) best = apart[child] < apart[best] ? child : best;
            const int child = BLOCK * index + best;
            const int leaf = level ? find_room(point, level - 1, child) : child;
            if (leaf >= 0 && used[leaf] != UINT16_MAX) return leaf;
            untried.mask ^= 1 << best;
        }
        return -1;
    }
};

}  // namespace kcenter

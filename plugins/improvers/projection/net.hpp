// The kernel of a farthest-first traversal.
#pragma once

#include "tree.hpp"

namespace kcenter {

// Appends up to `most` of the points, each with its distance from the earlier ones, for as long as
// that is greater than `spacing`.
inline void traverse(Space space, const Points &points, float spacing, size_t most,
                     Neighbors &net) {
    Blocks blocks;
    vector<Line> gaps((points.size() + BLOCK - 1) / BLOCK, Line(-1));
    blocks.reset(space.axes, gaps.size());
    for (size_t i = 0; i < points.size(); ++i)
        blocks.put(i, points[i], 0), gaps[i / BLOCK].values[i % BLOCK] = INFINITY;
    with_widest([&, space, spacing](auto set) {
        float gap = INFINITY;
        for (int next = 0; gap > spacing && most && points.size(); --most) {
            const Point last = points[next];
            net.push_back({std::exchange(gap, spacing), points.ids[next]});
            for (int block = 0; block < int(gaps.size()); ++block) {
                Distances<decltype(set)> apart(space, blocks[block], last);
                for (int i = 0; i < apart.PARTS; ++i) {
                    const auto &known = apart.part_of(gaps[block], i);
                    apart.parts[i] = known < apart.parts[i] ? known : apart.parts[i];
                }
                apart.store(gaps[block]);
                for (int slot : Slots{block, apart.within(gap) ^ UINT16_MAX})
                    if (apart[slot % BLOCK] > gap) gap = apart[slot % BLOCK], next = slot;
            }
        }
    });
}

}  // namespace kcenter

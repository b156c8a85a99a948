// The budgets of groups of sets.
//
// A group's least only reserves so much of the whole budget, since any of its candidates can fill
// it later. So the allowed choices form a matroid, and the greedy choice is the heaviest.
#pragma once

#include <algorithm>
#include <cstdint>

#include "lists.hpp"

namespace kcenter {

struct Quotas {
    vector<int> least, most;  // by group, less what has been taken; a plain problem has none
    int reserved = 0;

    void set(const vector<int> &leasts, const vector<int> &mosts) {
        least = leasts, most = mosts, reserved = 0;
        for (int count : least) reserved += std::max(count, 0);
    }

    int size() const { return least.size(); }

    // A budget is the number of sets that may still be taken.
    bool admits(int group, int budget) const {
        return most[group] > 0 && budget + (least[group] > 0) > reserved;
    }
    bool admits_exchange(int group, int leaving, int budget) const {
        return group == leaving || admits(group, budget + (least[leaving] < 0));
    }
    bool are_kept(int budget) const {
        return budget >= reserved && std::all_of(most.begin(), most.end(), is_count);
    }
    void take(int group) { reserved -= least[group]-- > 0, --most[group]; }
    void give_back(int group) { reserved += ++least[group] > 0, ++most[group]; }

private:
    static bool is_count(int count) { return count >= 0; }
};

}  // namespace kcenter

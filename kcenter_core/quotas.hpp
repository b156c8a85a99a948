// The budgets of groups of sets, and what a choice of sets can carry within them.
//
// A group's least only reserves so much of the whole budget, since any of its candidates can fill
// it later. So a part of an allowed choice is allowed, and the greedy choice is the heaviest.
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

// The most load that distinct sets can carry.
struct Capacity {
    static constexpr int64_t BARRED = INT64_MAX / 2;

    int64_t total = 0;
    vector<int64_t> displaced;  // by group: the load that has to make way for another of its sets

    Capacity(Quotas quotas, int budget, const vector<int> &groups, const vector<int64_t> &loads)
        : displaced(quotas.size(), BARRED) {
        vector<std::pair<int64_t, int>> heap;
        for (size_t set = 0; set < loads.size(); ++set)
            if (loads[set] > 0) heap.push_back({loads[set], groups[set]});
        std::make_heap(heap.begin(), heap.end());
        for (; budget > 0 && !heap.empty(); heap.pop_back()) {
            std::pop_heap(heap.begin(), heap.end());
            const auto [load, group] = heap.back();
            if (!quotas.admits(group, budget)) continue;
            quotas.take(group), --budget, total += load, displaced[group] = load;
        }
        int64_t beyond_reserve = BARRED;
        for (int group = 0; group < quotas.size(); ++group)
            if (quotas.least[group] < 0)
                beyond_reserve = std::min(beyond_reserve, displaced[group]);
        for (int group = 0; group < quotas.size(); ++group)
            if (quotas.admits(group, budget)) displaced[group] = 0;
            else if (quotas.most[group] > 0)
                displaced[group] = std::min(displaced[group], beyond_reserve);
    }

    // Whether a choice with this set falls short of the need.
    bool rules_out(int group, int64_t load, int64_t need) const {
        return total - displaced[group] + load < need;
    }
};

// The most weight that rows can take with them as outliers, if the last may go in part.
struct Spared {
    int64_t total = 0;
    double price = 0;  // the weight for a unit of size, of the last

    Spared(vector<std::pair<int64_t, int64_t>> weights_and_sizes, int64_t room) {
        std::sort(weights_and_sizes.begin(), weights_and_sizes.end(), [](auto &a, auto &b) {
            return __int128(a.first) * b.second > __int128(b.first) * a.second;
        });
        for (auto [weight, size] : weights_and_sizes) {
            total += __int128(weight) * std::min(size, room) / size;
            if ((room -= size) > 0) continue;
            price = double(weight) / size;
            break;
        }
    }
};

}  // namespace kcenter

// The relaxation for a strategy that has no case, and lists its own sets.
#pragma once

#include <optional>

#include "../splits/components.hpp"
#include "descent.hpp"
#include "weighing.hpp"

namespace kcenter {

class SetCover : public Case {
public:
    int64_t needed = 0;  // after `certify`: no fewer sets cover the rows

    void clear() { rows_of.clear(), amounts.clear(), weights.clear(), sizes.clear(); }
    void add_member(int row) { rows_of.items.push_back(row); }
    void close_set(float amount) { rows_of.close(), amounts.push_back(amount); }
    int64_t n_members() const { return rows_of.items.size() + amounts.size() + weights.size(); }
    float price() const { return descent->price; }

    // Call once all is added. Returns false if a row that has to be covered is in no set.
    bool prepare(uint64_t seed) {
        n_rows = n_plain = weights.size(), n_sets = amounts.size(), draws.state = seed;
        transpose(rows_of, n_rows, sets_of), transpose(terms_of_cut, n_sets, cuts_of);
        needs.assign(n_rows, 1), sizes.resize(n_rows), components.clear();
        for (int row = 0; row < n_rows; ++row)
            if (!sets_of[row].size() && !sizes[row]) return false;
        descent.emplace(*this);
        return true;
    }

    // Improve `amounts` and `weights`; returns the operations since the last call.
    int64_t relax(int sweeps) {
        descent->relax(sweeps, true), descent->store();
        return std::exchange(work, 0);
    }

    // Each component is rounded up apart; for `estimate`, all but the largest.
    void certify() {
        if (components.empty()) components = components_of(*this);
        Weighing weighing(*this);
        loads = std::move(weighing.loads);
        tallies.assign(n_sets, {});
        for (int row = 0; row < n_rows; ++row)
            tallies[components[sets_of[row][0]]].total += weighing.weights[row];
        for (int set = 0; set < n_sets; ++set)
            tallies[components[set]].heaviest = std::max(tallies[components[set]].heaviest, loads[set]);
        Tally largest;
        needed = 0;
        for (const Tally &tally : tallies) {
            if (tally.total) needed += tally.needed(0);
            if (tally.total > largest.total) largest = tally;
        }
        estimate = needed - largest.needed(0) + double(largest.total) / largest.heaviest;
    }

    // After `certify`: no cover that has this set is smaller.
    int64_t needed_with(int set) const {
        const Tally &tally = tallies[components[set]];
        return needed - tally.needed(0) + 1 + tally.needed(loads[set]);
    }

private:
    struct Tally {
        int64_t total = 0, heaviest = 1;
        int64_t needed(int64_t done) const { return (total - done + heaviest - 1) / heaviest; }
    };

    std::optional<Descent> descent;
    vector<int> components;  // by set
    vector<int64_t> loads;
    vector<Tally> tallies;
};

}  // namespace kcenter

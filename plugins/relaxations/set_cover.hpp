// The relaxation for a strategy that has no case, and lists its own sets.
#pragma once

#include <optional>

#include "descent.hpp"
#include "weighing.hpp"

namespace kcenter {

struct SetCover : Case {
    std::optional<Descent> descent;
    std::optional<Weighing> weighing;
    vector<int> given_needs;

    void clear() { rows_of.clear(), amounts.clear(), weights.clear(), sizes.clear(); }
    void take_sides(const vector<int> &of_rows, const vector<int> &of_sets,
                    const vector<int> &least, const vector<int> &most) {
        given_needs = of_rows, groups = of_sets, quotas.set(least, most);
    }
    void add_member(int row) { rows_of.items.push_back(row); }
    void close_set(float amount) { rows_of.close(), amounts.push_back(amount); }
    int64_t n_members() const { return rows_of.items.size() + amounts.size() + weights.size(); }

    // Call once all is added. Returns false if a row that has to be covered is in no set.
    bool prepare(uint64_t seed) {
        n_rows = n_plain = weights.size(), n_sets = amounts.size(), draws.state = seed;
        transpose(rows_of, n_rows, sets_of), transpose(terms_of_cut, n_sets, cuts_of);
        needs = given_needs, needs.resize(n_rows, 1), sizes.resize(n_rows);
        for (int row = 0; row < n_rows; ++row)
            if (!sets_of[row].size() && !sizes[row]) return false;
        descent.emplace(*this, true), work += 4 * size();
        return true;
    }

    // Improve `amounts`, `weights` and `estimate`; returns the operations since the last call.
    int64_t relax(int sweeps) {
        estimate = descent->relax(sweeps, true), descent->store();
        return std::exchange(work, 0);
    }

    void weigh() { weighing.emplace(*this); }
};

}  // namespace kcenter

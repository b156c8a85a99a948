// The components of a case: sets that are joined by plain rows.
#pragma once

#include "case.hpp"

namespace kcenter {

// For each set, the first of its component.
inline vector<int> components_of(Case &table) {
    vector<int> firsts(table.n_sets, -1), waiting;
    vector<char> is_seen(table.n_plain);
    for (int first = 0; first < table.n_sets; ++first) {
        if (firsts[first] < 0) waiting.push_back(firsts[first] = first);
        while (!waiting.empty()) {
            const int set = waiting.back();
            waiting.pop_back();
            for (int row : table.rows_of[set])
                if (!std::exchange(is_seen[row], true))
                    for (int other : table.sets_of[row])
                        if (firsts[other] < 0) firsts[other] = first, waiting.push_back(other);
        }
    }
    table.spend(table.size());
    return firsts;
}

}  // namespace kcenter

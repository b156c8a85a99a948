// A cover from the relaxation: take all columns that it uses, and give up the needless ones, the
// least used first.
#pragma once

#include "table.hpp"

namespace cover {

// Returns whether the cover is within the budget; if so, the node has taken it.
inline bool round_to_cover(Table &table) {
    Node &node = table.node;
    vector<int> used, chosen, covers(table.n_plain);
    for (int column = 0; column < table.n_columns; ++column) {
        if (node.columns[column].amount <= 0) continue;
        used.push_back(column);
        for (int row : table.rows_of[column]) ++covers[row];
    }
    table.spend(table.size() + 30 * used.size());
    if (std::count(covers.begin(), covers.end(), 0)) return false;
    std::stable_sort(used.begin(), used.end(), [&](int a, int b) {
        return node.columns[a].amount < node.columns[b].amount;
    });
    for (int column : used) {
        Span<int> rows = table.rows_of[column];
        if (std::any_of(rows.first, rows.last, [&](int row) { return covers[row] == 1; }))
            chosen.push_back(node.columns[column].number);
        else
            for (int row : rows) --covers[row];
    }
    if (int(chosen.size()) > node.budget) return false;
    node.taken.insert(node.taken.end(), chosen.begin(), chosen.end());
    return true;
}

}  // namespace cover

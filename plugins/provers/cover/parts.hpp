// Components: sets of rows that share no column with the others can be solved apart.
#pragma once

#include <cmath>

#include "table.hpp"

namespace cover {

// The columns of each, ascending.
inline vector<vector<int>> components_of(Table &table) {
    vector<vector<int>> parts;
    vector<char> is_seen(table.n_columns), is_row_seen(table.n_plain);
    for (int first = 0; first < table.n_columns; ++first) {
        if (std::exchange(is_seen[first], true)) continue;
        vector<int> &part = parts.emplace_back(1, first);
        for (size_t i = 0; i < part.size(); ++i)
            for (int row : table.rows_of[part[i]])
                if (!std::exchange(is_row_seen[row], true))
                    for (int column : table.columns_of[row])
                        if (!std::exchange(is_seen[column], true)) part.push_back(column);
        std::sort(part.begin(), part.end());
    }
    table.spend(table.size());
    return parts;
}

// The node that is left if all other columns are granted. Its budget is a guess.
inline Node part_of(Table &table, const vector<int> &columns) {
    const Node &node = table.node;
    Node part;
    vector<int> rows;
    for (int column : columns) {
        part.columns.push_back(node.columns[column]);
        part.estimate += node.columns[column].amount;
        rows.insert(rows.end(), table.rows_of[column].first, table.rows_of[column].last);
        for (Term cut : table.cuts_of[column]) rows.push_back(table.n_plain + cut.index);
    }
    table.spend(20 * rows.size());
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    for (int row : rows) {
        bool is_inside = true;
        table.for_terms(row, [&](int column, int) {
            is_inside &= std::binary_search(columns.begin(), columns.end(), column);
        });
        if (is_inside) part.rows.push_back(node.rows[row]);
    }
    part.budget = std::ceil(std::min<double>(part.estimate - 0.1, columns.size()));
    part.next_row = node.next_row, part.draws = node.draws;
    return part;
}

// Take all components but the largest out of the node, and make a node of each.
inline vector<Node> split_off_parts(Table &table) {
    vector<vector<int>> components = components_of(table);
    auto is_smaller = [](auto &a, auto &b) { return a.size() < b.size(); };
    components.erase(std::max_element(components.begin(), components.end(), is_smaller));
    vector<Node> parts;
    for (vector<int> &columns : components) parts.push_back(part_of(table, columns));
    for (vector<int> &columns : components)
        for (int column : columns) table.grant(column);
    return parts;
}

}  // namespace cover

// Zero-half cuts: add up some rows, halve the sum, and round up.
//
// If the needs sum to an odd number, rounding gains a half. It loses half of the rows' slack, and
// half of the amount of each column whose factors sum to an odd number. So a set of rows gives a
// violated cut if that *loss*, doubled, is below 1. A short tabu search from a row looks for one.
#pragma once

#include <cmath>

#include "blocks.hpp"

namespace cover {

class Cuts {
public:
    explicit Cuts(Table &table) : table(table), node(table.node) {
        for (int row = 0; row < table.n_rows; ++row) {
            float slack = -node.rows[row].need, odd = 0;
            table.for_terms(row, [&](int column, int factor) {
                slack += factor * node.columns[column].amount;
            });
            if (slack > MOST_SLACK) continue;
            table.for_terms(row, [&](int column, int factor) {
                float amount = node.columns[column].amount;
                if (factor % 2 == 0 || amount < LEAST_AMOUNT) return;
                odd_columns.items.push_back(column), odd += amount;
            });
            odd_columns.close();
            rows.push_back(row);
            slacks.push_back(std::max(slack, 0.0f) + 0.0005f * node.rows[row].need);
            changes.push_back(odd + slacks.back());
            is_odd_row.push_back(node.rows[row].need % 2);
        }
        transpose(odd_columns, table.n_columns, odd_rows);
        is_in.resize(rows.size()), free_at.resize(rows.size()), seen_in.resize(rows.size());
        is_odd.assign(table.n_columns, false), met_in.resize(table.n_columns);
        first_changes = changes;
        table.work += 3 * table.size();
    }

    // Append cuts to the node.
    void add(int64_t effort) {
        int64_t deadline = table.work + effort;
        vector<int> order(rows.size());
        std::iota(order.begin(), order.end(), 0);
        node.draws.shuffle(order.data(), order.size());
        for (int start : order)
            if (node.rows[rows[start]].weight > 0 && table.work < deadline) search_from(start);
        auto is_better = [](const Found &a, const Found &b) { return a.worth > b.worth; };
        std::stable_sort(found.begin(), found.end(), is_better);
        vector<int> uses(rows.size());
        for (const Found &set : found) {
            int used = 0;
            for (int member : set.members) used += uses[member];
            if (used > MOST_OVERLAP * set.members.size()) continue;
            for (int member : set.members) ++uses[member];
            append(set.members);
        }
    }

private:
    static constexpr float MOST_SLACK = 0.08f, LEAST_AMOUNT = 0.005f, LEAST_VIOLATION = 0.07f;
    static constexpr float MOST_OVERLAP = 0.3f;   // of a cut's rows with those of better cuts
    static constexpr float EVEN_HANDICAP = 0.15f;  // on a step that makes the need even
    static constexpr int STEPS = 24, TABU_STEPS = 2;

    struct Found {
        vector<int> members;
        float worth;
    };

    Table &table;
    Node &node;
    vector<int> rows;  // those of little slack; all below is by position in this
    Lists<int> odd_columns, odd_rows;
    vector<float> slacks, changes;  // what toggling a row does to the loss
    vector<float> first_changes;    // while no row is in
    vector<char> is_odd_row, is_in, is_odd;
    vector<int> free_at, seen_in, met_in, near, members;
    vector<Found> found;
    int clock = 0, searches = 0;

    void toggle(int row) {
        if ((is_in[row] ^= 1)) members.push_back(row);
        else members.erase(std::find(members.begin(), members.end(), row));
        changes[row] += is_in[row] ? -2 * slacks[row] : 2 * slacks[row];
        for (int column : odd_columns[row]) {
            float change = ((is_odd[column] ^= 1) ? -2 : 2) * node.columns[column].amount;
            for (int other : odd_rows[column]) changes[other] += change;
            table.work += 10 + odd_rows[column].size();
            if (std::exchange(met_in[column], searches) == searches) continue;
            for (int other : odd_rows[column])
                if (std::exchange(seen_in[other], searches) != searches) near.push_back(other);
            table.work += 3 * odd_rows[column].size();
        }
    }

    void search_from(int row) {
        Found best{{}, 0};
        float loss = 0;
        bool has_odd_need = false;
        near.clear(), ++searches;
        for (int step = 0; step < STEPS && row >= 0; ++step) {
            loss += changes[row], has_odd_need ^= is_odd_row[row];
            toggle(row);
            free_at[row] = ++clock + (step ? TABU_STEPS + node.draws.below(3) : STEPS);
            if (has_odd_need && loss < 1 - LEAST_VIOLATION) {
                int need = 0;
                for (int member : members) need += node.rows[rows[member]].need;
                float worth = (1 - loss) / std::sqrt(float(need));
                if (worth > best.worth) best = {members, worth};
            }
            row = -1;
            float least = INFINITY;
            for (int other : near) {
                float change = changes[other] + EVEN_HANDICAP * (is_odd_row[other] == has_odd_need);
                if (change < least && free_at[other] <= clock) row = other, least = change;
            }
            table.spend(2 * near.size());
        }
        for (int member : members) {
            is_in[member] = false, changes[member] = first_changes[member];
            for (int column : odd_columns[member]) is_odd[column] = false;
        }
        for (int other : near) changes[other] = first_changes[other];
        members.clear();
        clock += STEPS;
        if (best.worth > 0) found.push_back(best);
    }

    void append(const vector<int> &set) {
        vector<int> sums(table.n_columns), operands{2};
        int need = 0;
        for (int member : set) {
            const Row &row = node.rows[rows[member]];
            table.for_terms(rows[member], [&](int column, int factor) { sums[column] += factor; });
            need += row.need;
            operands.insert(operands.end(), {row.number, 1});
        }
        if (*std::max_element(sums.begin(), sums.end()) > 2 * LARGEST_FACTOR) return;
        auto terms = std::make_shared<Terms>();
        for (int column = 0; column < table.n_columns; ++column)
            if (int sum = sums[column])
                terms->push_back({node.columns[column].number, (sum + 1) / 2});
        node.rows.push_back({terms, node.next_row++, (need + 1) / 2});
        node.note(CUT, operands);
        table.work += table.n_columns + 10 * terms->size();
    }
};

}  // namespace cover

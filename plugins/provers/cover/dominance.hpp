// Three rules, run until none acts: a row's only column is taken; a row goes if covering another
// covers it too; and a column goes if another covers all that it does.
#pragma once

#include "table.hpp"

namespace cover {

class Dominance {
public:
    explicit Dominance(Table &table)
        : table(table), node(table.node), columns_of(table.columns_of, table.n_columns),
          rows_of(table.rows_of, table.n_plain) {
        table.spend(3 * table.size() + columns_of.bits.size());
    }

    // Returns a row that has no column left, or -1.
    int reduce() {
        for (bool has_acted = true; has_acted;) {
            vector<int> forced, implied, dominated;
            for (int row = 0; row < table.n_plain; ++row) {
                if (!table.has_row[row] || !std::exchange(node.rows[row].is_fresh, false)) continue;
                list_live(table.columns_of[row], table.has_column);
                if (live.empty()) {
                    flush(IMPLIED, implied);
                    node.rows[row].is_fresh = true;
                    return row;
                }
                if (live.size() == 1) forced.push_back(row);
                for_supersets(row, rows_of, table.has_row, [&](int other) {
                    implied.insert(implied.end(), {node.rows[other].number, node.rows[row].number});
                    node.rows[row].weight += node.rows[other].weight;
                    table.drop_row(other);
                    return true;
                });
            }
            has_acted = flush(IMPLIED, implied);
            has_acted |= take(forced);
            for (int column = 0; column < table.n_columns; ++column) {
                Column &own = node.columns[column];
                if (!table.has_column[column] || !std::exchange(own.is_fresh, false)) continue;
                list_live(table.rows_of[column], table.has_row);
                auto give_way = [&](int other) {
                    dominated.insert(dominated.end(), {own.number, node.columns[other].number});
                    node.columns[other].amount += own.amount;
                    table.drop_column(column);
                    return false;
                };
                if (live.empty()) give_way(column);
                else for_supersets(column, columns_of, table.has_column, give_way);
            }
            has_acted |= flush(DOMINATED, dominated);
        }
        return -1;
    }

private:
    // Lists as sets of bits.
    struct Sets {
        size_t words;
        vector<uint64_t> bits;
        Sets(const Lists<int> &lists, int size) : words(size / 64 + 1), bits(words * lists.size()) {
            for (int i = 0; i < lists.size(); ++i)
                for (unsigned at : lists[i]) bits[i * words + at / 64] |= uint64_t(1) << at % 64;
        }
        const uint64_t *operator[](int i) const { return &bits[i * words]; }
    };

    Table &table;
    Node &node;
    Sets columns_of, rows_of;
    vector<int> live;
    vector<uint64_t> common;

    bool flush(Step step, const vector<int> &operands) {
        if (!operands.empty()) node.note(step, operands);
        return !operands.empty();
    }

    bool take(const vector<int> &rows) {
        vector<int> forced;
        for (int row : rows) {
            if (!table.has_row[row]) continue;
            list_live(table.columns_of[row], table.has_column);
            forced.push_back(node.rows[row].number);
            node.taken.push_back(node.columns[live[0]].number);
            table.grant(live[0]);
            --node.budget;
        }
        return flush(FORCED, forced);
    }

    void list_live(Span<int> members, const vector<char> &has) {
        live.resize(members.size());
        size_t size = 0;
        for (int member : members) live[size] = member, size += has[member];
        live.resize(size);
        table.spend(10 + members.size());
    }

    // Visit the others that are in the set of each of `live`, for as long as `visit` asks.
    template <class Visit>
    void for_supersets(int own, const Sets &sets, const vector<char> &has, Visit visit) {
        common.assign(sets[live[0]], sets[live[0]] + sets.words);
        common[own / 64] &= ~(uint64_t(1) << own % 64);
        // Neighbours in a list tend to be alike, so the most is learnt by a random order.
        for (size_t i = 1; i < live.size(); ++i) {
            std::swap(live[i], live[i + node.draws.below(live.size() - i)]);
            const uint64_t *set = sets[live[i]];
            uint64_t any = 0;
            for (size_t word = 0, words = sets.words; word < words; ++word)
                any |= common[word] &= set[word];
            table.work += 10 + sets.words / 2;
            if (!any) return;
        }
        for (size_t word = 0; word < sets.words; ++word)
            for (uint64_t left = common[word]; left; left &= left - 1)
                if (int other = 64 * word + __builtin_ctzll(left); has[other] && !visit(other))
                    return;
    }
};

}  // namespace cover

// Three rules, run until none acts: a row's only column is taken; a row goes if covering another
// covers it too; and a column goes if another covers all that it does.
#pragma once

#include "table.hpp"

namespace cover {

class Dominance {
public:
    explicit Dominance(Table &table) : table(table), node(table.node) {
        marks.assign(std::max(table.n_plain, table.n_columns), 0);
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
                for_supersets(row, table.rows_of, table.has_row, [&](int other) {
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
                else for_supersets(column, table.columns_of, table.has_column, give_way);
            }
            has_acted |= flush(DOMINATED, dominated);
        }
        return -1;
    }

private:
    Table &table;
    Node &node;
    vector<int> live, common, marks;
    int mark = 0;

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

    // Visit the others that are in the list of each of `live`, for as long as `visit` asks.
    template <class Visit>
    void for_supersets(int own, const Lists<int> &lists, const vector<char> &has, Visit visit) {
        common.clear();
        for (int other : lists[live[0]])
            if (other != own && has[other]) common.push_back(other);
        // Neighbours in a list tend to be alike, so the most is learnt far from the last.
        for (size_t i = 1; i < live.size() && !common.empty(); ++i) {
            size_t next = i == 1 ? live.size() - 1 : i + node.random_below(live.size() - i);
            std::swap(live[i], live[next]);
            Span<int> list = lists[live[i]];
            table.work += 10 + list.size() + common.size();
            ++mark;
            for (int other : list) marks[other] = mark;
            size_t size = 0;
            for (int other : common) common[size] = other, size += marks[other] == mark;
            common.resize(size);
        }
        for (int other : common)
            if (!visit(other)) break;
    }
};

}  // namespace cover

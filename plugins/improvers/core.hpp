// What is left of a table of lists once `dominance` has had its say, and the sets that it forces.
#pragma once

#include "../presolve/dominance.hpp"

namespace kcenter {

class Core {
public:
    using Table = vector<vector<int>>;

    vector<int> rows, sets, forced;  // their positions in the whole table
    vector<int> forcing;             // for each forced set, the row that had no other
    vector<int> heirs;  // for each set of that: one of the core that is as good, or -1

    // Reduces the table in place. Returns the operations that it took.
    int64_t reduce(Table &sets_of, Table &rows_of) {
        Case table;
        table.n_rows = table.n_plain = sets_of.size(), table.n_sets = rows_of.size();
        table.is_fresh_row.assign(table.n_rows, true);
        table.is_fresh_set.assign(table.n_sets, true);
        copy(sets_of, table.sets_of), copy(rows_of, table.rows_of);
        Dominance::reduce(table);
        vector<int> row_places(table.n_rows), set_places(table.n_sets);
        replay(table, row_places, set_places);
        number(row_places, rows), number(set_places, sets);
        narrow(sets_of, rows, set_places), narrow(rows_of, sets, row_places);
        for (int &heir : heirs)
            while (heirs[heir] != heir) heir = heirs[heir];
        for (int &heir : heirs) heir = set_places[heir];
        return 2 * table.work + 10 * table.size();
    }

private:
    static constexpr int GONE = -1;

    static void copy(const Table &from, Lists<int> &to) {
        for (const auto &list : from)
            to.items.insert(to.items.end(), list.begin(), list.end()), to.close();
    }

    void replay(const Case &table, vector<int> &row_places, vector<int> &set_places) {
        forced.clear(), forcing.clear(), heirs.resize(table.n_sets);
        std::iota(heirs.begin(), heirs.end(), 0);
        for (const auto &[kind, operands] : table.proposals)
            for (size_t i = 0; i < operands.size(); i += kind == FORCED ? 1 : 2) {
                const int own = operands[i];
                if (kind == IMPLIED) row_places[own] = GONE;
                if (kind == DOMINATED) set_places[own] = GONE, heirs[own] = operands[i + 1];
                if (kind != FORCED) continue;
                for (int set : table.sets_of[own]) {
                    if (std::exchange(set_places[set], GONE) == GONE) continue;
                    forced.push_back(set), forcing.push_back(own);
                    for (int row : table.rows_of[set]) row_places[row] = GONE;
                }
            }
    }

    static void number(vector<int> &places, vector<int> &kept) {
        kept.clear();
        for (size_t i = 0; i < places.size(); ++i)
            if (places[i] != GONE) places[i] = kept.size(), kept.push_back(i);
    }

    static void narrow(Table &lists, const vector<int> &kept, const vector<int> &places) {
        Table narrowed(kept.size());
        for (size_t i = 0; i < kept.size(); ++i)
            for (int member : lists[kept[i]])
                if (places[member] != GONE) narrowed[i].push_back(places[member]);
        lists.swap(narrowed);
    }
};

}  // namespace kcenter

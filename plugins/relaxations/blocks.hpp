// A table's sets, packed for vector instructions. Rows that share most sets are put side by
// side, eight to a group, so a set meets few groups and fills much of each.
#pragma once

#include "case.hpp"

namespace kcenter {

constexpr int LANES = 8, LARGEST_FACTOR = 15;

struct Block {
    int group;
    uint32_t factors;  // four bits for each row of the group
};

inline int &index_of(Block &block) { return block.group; }

class Blocks {
public:
    vector<int> slots;  // by row: its group times LANES, plus its lane
    int n_groups = 0;
    Lists<Block> of_set;

    explicit Blocks(Case &table) : slots(table.n_rows, -1), table(table), shared(table.n_rows) {
        Lists<Block> of_group;
        vector<uint32_t> factors(table.n_sets);
        vector<int> members, sets(table.n_sets + 1);
        for (int first = 0, spare = 0; first < table.n_rows; ++first) {
            if (slots[first] >= 0) continue;
            list_alike(first, members);
            int n_sets = 0;
            for (int lane = 0; lane < LANES; ++lane) {
                while (spare < table.n_rows && slots[spare] >= 0) ++spare;
                int row = lane < int(members.size()) ? members[lane] : spare;
                if (row == table.n_rows) break;
                slots[row] = n_groups * LANES + lane;
                table.for_terms(row, [&](int set, uint32_t factor) {
                    sets[n_sets] = set, n_sets += !factors[set];
                    factors[set] |= std::min<uint32_t>(factor, LARGEST_FACTOR) << 4 * lane;
                });
            }
            for (int i = 0; i < n_sets; ++i)
                of_group.items.push_back({sets[i], std::exchange(factors[sets[i]], 0)});
            of_group.close(), ++n_groups;
        }
        transpose(of_group, table.n_sets, of_set);
        table.work += 3 * table.size() + 6 * of_group.items.size();
    }

    // Flip a set's factor in a plain row between 1 and 0.
    void flip(int row, int set) {
        for (int i = of_set.starts[set]; i < of_set.starts[set + 1]; ++i)
            if (of_set.items[i].group == slots[row] / LANES)
                of_set.items[i].factors ^= 1u << 4 * (slots[row] % LANES);
    }

private:
    static constexpr int PROBES = 12;  // the sets by which rows are compared

    Case &table;
    vector<int> shared, others;

    // A row, and up to seven of its kind that have no slot yet.
    void list_alike(int row, vector<int> &members) {
        int size = table.length_of(row), seen = 0, stride = size / PROBES + 1;
        others.clear();
        auto count = [&](int other) {
            if (slots[other] < 0 && other != row && !shared[other]++) others.push_back(other);
        };
        table.for_terms(row, [&](int set, int) {
            if (seen++ % stride) return;
            if (row < table.n_plain) for (int other : table.rows_of[set]) count(other);
            else for (Term cut : table.cuts_of[set]) count(table.n_plain + cut.index);
            table.spend(2 * table.rows_of[set].size());
        });
        // The sets that each would add to the group, less those that it shares.
        for (int other : others)
            shared[other] = table.length_of(other) - 3 * stride * shared[other];
        auto last = others.begin() + std::min<size_t>(LANES - 1, others.size());
        std::partial_sort(others.begin(), last, others.end(), [&](int a, int b) {
            return std::pair(shared[a], a) < std::pair(shared[b], b);
        });
        members.assign(1, row);
        members.insert(members.end(), others.begin(), last);
        for (int other : others) shared[other] = 0;
    }
};

}  // namespace kcenter

// Supersets are found by intersection, and only for what has changed: of bits, or in a large and
// sparse table, of lists.
#pragma once

#include "case.hpp"

namespace kcenter {

class Dominance {
public:
    static void reduce(Case &table) {
        const auto has = [](const auto &list, int value) {
            return std::find(list.begin(), list.end(), value) != list.end();
        };
        if (!table.outliers || has(table.is_fresh_set, true) || has(table.sizes, 0))
            Dominance(table).run();
    }

private:
    static constexpr int64_t BITS_PER_PAIR = 512;

    explicit Dominance(Case &table)
        : table(table),
          has_bits(int64_t(table.n_sets) * table.n_plain < BITS_PER_PAIR * table.size()),
          rows(table.sets_of, has_bits * table.n_sets, table.is_fresh_row),
          sets(table.rows_of, has_bits * table.n_plain, table.is_fresh_set), needs(table.needs) {
        needs.resize(table.n_plain, 1);
        table.spend(3 * table.size() + rows.bits.size());
    }

    void run() {
        for (bool has_acted = true; has_acted;) {
            vector<int> lone, implied, dominated;
            for (int row = 0; row < table.n_plain; ++row) {
                if (table.outliers && table.sizes[row]) continue;
                if (!list_if_fresh(rows, row, sets)) continue;
                const int excess = live.size() - needs[row];
                if (excess < 0) return (void)flush(IMPLIED, implied);  // the engine sees to it
                if (excess == 0) lone.push_back(row);
                if (table.outliers) continue;
                for_supersets(row, rows, sets, [&](int other) {
                    if (needs[other] > needs[row]) return true;
                    implied.insert(implied.end(), {other, row});
                    rows.drop(other, sets);
                    return true;
                });
            }
            has_acted = flush(IMPLIED, implied);
            has_acted |= take(lone);
            for (int set = 0; set < table.n_sets; ++set) {
                if (!list_if_fresh(sets, set, rows)) continue;
                size_t lacking = 1, first = dominated.size();
                for (int row : live) lacking = std::max<size_t>(lacking, needs[row]);
                auto give_way = [&](int other) {
                    if (table.has_sides() && table.groups[other] != table.groups[set]) return true;
                    dominated.insert(dominated.end(), {set, other});
                    if (--lacking == 0) sets.drop(set, rows);
                    return lacking > 0;
                };
                if (live.empty()) give_way(set);
                else for_supersets(set, sets, rows, give_way);
                if (lacking) dominated.resize(first);
            }
            has_acted |= flush(DOMINATED, dominated);
        }
    }

    // The rows or the sets, each with its members of the other side.
    struct Side {
        const Lists<int> &lists;
        size_t words;
        vector<uint64_t> bits;
        vector<char> has, is_fresh;

        Side(const Lists<int> &lists, int n_others, const vector<char> &is_fresh)
            : lists(lists), words(n_others / 64 + 1), bits(words * lists.size()),
              has(lists.size(), true), is_fresh(is_fresh) {
            for (int i = 0; n_others && i < lists.size(); ++i)
                for (unsigned at : lists[i]) bits[i * words + at / 64] |= uint64_t(1) << at % 64;
        }

        void drop(int i, Side &others) {
            has[i] = false;
            for (int other : lists[i]) others.is_fresh[other] = true;
        }
    };

    Case &table;
    const bool has_bits;
    Side rows, sets;
    vector<int> needs, live, rivals, marks;
    int mark = 0;
    vector<uint64_t> common;

    bool flush(Step step, const vector<int> &operands) {
        if (!operands.empty()) table.propose(step, operands);
        return !operands.empty();
    }

    bool take(const vector<int> &lone) {
        vector<int> forced;
        for (int row : lone) {
            if (rows.has[row]) forced.push_back(row);
            for (int set : table.sets_of[row]) {
                if (!rows.has[row] || !std::exchange(sets.has[set], false)) continue;
                for (int covered : table.rows_of[set]) {
                    if (!rows.has[covered]) continue;
                    rows.drop(covered, sets);
                    rows.has[covered] = rows.is_fresh[covered] = --needs[covered] > 0;
                }
            }
        }
        return flush(FORCED, forced);
    }

    bool list_if_fresh(Side &side, int own, const Side &others) {
        if (!side.has[own] || !std::exchange(side.is_fresh[own], false)) return false;
        live.resize(side.lists[own].size());
        size_t size = 0;
        for (int member : side.lists[own]) live[size] = member, size += others.has[member];
        table.spend(10 + live.size());
        live.resize(size);
        return true;
    }

    // Visit the others of its side that have all of `live`, for as long as `visit` asks.
    template <class Visit>
    void for_supersets(int own, const Side &side, const Side &members, Visit visit) {
        if (!has_bits) return for_listed_supersets(own, side, members, visit);
        const size_t words = members.words;
        const uint64_t *first = &members.bits[live[0] * words];
        common.assign(first, first + words);
        common[own / 64] &= ~(uint64_t(1) << own % 64);
        // Neighbours in a list tend to be alike, so the most is learnt by a random order.
        for (size_t i = 1; i < live.size(); ++i) {
            std::swap(live[i], live[i + table.draws.below(live.size() - i)]);
            const uint64_t *bits = &members.bits[live[i] * words];
            uint64_t any = 0;
            for (size_t word = 0; word < words; ++word) any |= common[word] &= bits[word];
            table.work += 10 + words / 2;
            if (!any) return;
        }
        for (size_t word = 0; word < words; ++word)
            for (uint64_t left = common[word]; left; left &= left - 1)
                if (int other = 64 * word + __builtin_ctzll(left); side.has[other] && !visit(other))
                    return;
    }

    template <class Visit>
    void for_listed_supersets(int own, const Side &side, const Side &members, Visit visit) {
        auto is_rarer = [&](int a, int b) {
            return members.lists[a].size() < members.lists[b].size();
        };
        std::iter_swap(live.begin(), std::min_element(live.begin(), live.end(), is_rarer));
        rivals.clear(), marks.resize(std::max(table.n_sets, table.n_plain));
        for (int other : members.lists[live[0]])
            if (side.has[other] && other != own) rivals.push_back(other);
        for (size_t i = 1; i < live.size() && !rivals.empty(); ++i) {
            std::swap(live[i], live[i + table.draws.below(live.size() - i)]);
            ++mark, table.work += 20 + members.lists[live[i]].size() + rivals.size();
            for (int other : members.lists[live[i]]) marks[other] = mark;
            auto lacks = [&](int other) { return marks[other] != mark; };
            rivals.erase(std::remove_if(rivals.begin(), rivals.end(), lacks), rivals.end());
        }
        for (int other : rivals)
            if (!visit(other)) return;
    }
};

}  // namespace kcenter

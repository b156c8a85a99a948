// All that is known of one question, which can be put aside and taken up again: the tree, and two
// walks that look for a cover beside it. Work goes in batches, whose tasks share nothing.
#pragma once

#include <optional>

#include "tree.hpp"
#include "walk.hpp"

namespace cover {

class Question {
public:
    Tree tree;

    // A signature is the set of rows that a column covers, as words of bits.
    Question(int budget, int n_rows, const uint64_t *first, const uint64_t *last, bool is_recorded)
        : signatures(first, last), budget(budget), n_rows(n_rows), is_recorded(is_recorded) {}

    bool equals(int budget, int n_rows, const uint64_t *first, const uint64_t *last) const {
        return budget == this->budget && n_rows == this->n_rows &&
               std::equal(first, last, signatures.begin(), signatures.end());
    }

    // The walks are to have this share of the work. Returns the number of tasks.
    int begin_batch(double share, const Trail &start) {
        trail = &start;
        if (!root) return n_walks = 0, 1;
        bool can_walk = share > 0 && root->budget > 0 && !root->rows.empty() && !is_hopeless;
        n_walks = can_walk && balance <= 0 ? N_WALKS : 0;
        n_turns = !n_walks || balance > -slice * N_WALKS * (1 - share) ? tree.begin_batch() : 0;
        walk_share = share;
        return n_walks + n_turns;
    }

    static void run(void *question, std::ptrdiff_t task, const Flag *is_cancelled) try {
        Question &self = *static_cast<Question *>(question);
        if (!self.root) self.prepare(is_cancelled);
        else if (task < self.n_walks) self.walk(task, is_cancelled);
        else self.tree.take_turn(task - self.n_walks, is_cancelled);
    } catch (Cancelled) {
    }

    // Returns the operations that the batch took.
    int64_t end_batch() {
        int64_t branched = n_turns ? tree.end_batch() : 0, walked = 0;
        for (int i = 0; i < n_walks; ++i) {
            walked += walk_work[i];
            if (walks[i]->has_cover()) tree.settle(walks[i]->cover()), lucky = i;
        }
        balance += walked * (1 - walk_share) - branched * walk_share;
        return branched + walked + std::exchange(first_work, 0);
    }

    void leave_trail(Trail &kept) const {
        if (walks[lucky]) kept = walks[lucky]->trail();
    }

private:
    static constexpr int N_WALKS = 2;
    static constexpr double FIRST_PACE = 0.006;  // what cuts usually gain at first, over the budget

    vector<uint64_t> signatures;
    int budget, n_rows, n_walks = 0, n_turns = 0, lucky = 0;
    bool is_recorded, is_hopeless = false;
    std::optional<Node> root;
    std::optional<Walk> walks[N_WALKS];
    const Trail *trail = nullptr;
    int64_t slice = 0, first_work = 0, walk_work[N_WALKS] = {};
    double walk_share = 0, balance = 0;  // positive if the walks are ahead of their share

    void prepare(const Flag *is_cancelled) {
        Node node;
        vector<Terms> terms(n_rows);
        size_t words = (n_rows + 63) / 64;
        for (int column = 0; column * words < signatures.size(); ++column) {
            node.columns.push_back({column});
            for (size_t word = 0; word < words; ++word)
                for (uint64_t left = signatures[column * words + word]; left; left &= left - 1)
                    terms[64 * word + __builtin_ctzll(left)].push_back({column, 1});
        }
        for (int row = 0; row < n_rows; ++row)
            node.rows.push_back({std::make_shared<Terms>(std::move(terms[row])), row, 1, row});
        auto record = is_recorded ? std::make_shared<Record>() : nullptr;
        node.budget = budget, node.next_row = n_rows, node.record = record.get();
        node.pace = FIRST_PACE * budget;

        Table table(node, is_cancelled);
        is_hopeless = Dominance(table).reduce() >= 0;
        table.refresh();
        first_work = table.work;
        slice = std::clamp<int64_t>(100 * table.size(), 200'000, 10'000'000);
        balance = -slice * N_WALKS;  // they go first, as a cover is often near the last
        root = node;
        tree.start(std::move(node), n_rows, record);
    }

    void walk(int index, const Flag *is_cancelled) {
        if (!walks[index]) walks[index].emplace(*root, *trail, index + signatures.size());
        walk_work[index] = walks[index]->go(slice, is_cancelled);
    }
};

}  // namespace cover

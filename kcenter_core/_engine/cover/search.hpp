// The search of one question, which can be put aside and taken up again: its tree, and the
// heuristics beside that. Work goes in batches, whose tasks share nothing.
#pragma once

#include <deque>
#include <tuple>

#include "tree.hpp"

namespace cover {

// A `CoverProblem`, but for its signatures.
struct Question {
    int k, n_samples;
    int64_t outliers;
    vector<int> needs, groups, least, most;
    vector<int64_t> sizes;

    bool operator==(const Question &other) const {
        return std::tie(k, n_samples, outliers, needs, groups) ==
               std::tie(other.k, other.n_samples, other.outliers, other.needs, other.groups);
    }
};

class Search {
public:
    Tree tree;
    vector<Report> reports;  // of the last batch, by task

    // A signature is the set of samples that a candidate covers, as words of bits.
    Search(const Rules &rules, const Question &question, const uint64_t *signatures, size_t size,
           bool is_recorded)
        : tree(first_case(question, {signatures, signatures + size}), is_recorded), rules(rules),
          question(question), signatures(signatures, signatures + size) {}

    bool is_of(const Question &other, const uint64_t *others, size_t size) const {
        return question == other &&
               std::equal(others, others + size, signatures.begin(), signatures.end());
    }

    double work_left() const { return tree.turns_left() * work_of_a_turn; }

    // Returns the number of tasks. A small tree learns more from narrow batches.
    int begin_batch(double share_beside) {
        share = share_beside;
        n_beside = share > 0 && balance <= 0 ? beside.size() : 0;
        const bool is_owed = !n_beside || balance > -slice * n_beside * (1 - share);
        const int width = std::clamp(n_turns / TURNS_PER_WIDTH, NARROWEST, WIDEST);
        reports.assign(n_beside + (is_owed ? tree.begin_batch(width) : 0), {});
        return reports.size();
    }

    void run(int task, const std::atomic<bool> *is_cancelled) {
        std::optional<Listing> own;
        if (task >= n_beside) own.emplace(tree.in_batch(task - n_beside));
        Listing &table = own ? *own : beside[task].table;
        table.is_cancelled = is_cancelled;
        Turn turn(table, rules, reports[task]);
        if (task < n_beside) {
            const int rule = beside[task].rule;
            table.effort = slice, reports[task].memos[rule] = beside[task].memo;
            turn.call(rule);
            beside[task].memo = reports[task].memos[rule];
        } else {
            n_turns ? turn.work() : turn.presolve();
            if (!n_turns) slice = std::clamp(PER_TERM * table.size(), LEAST_SLICE, MOST_SLICE);
            table.commit();
        }
        turn.conclude();
    }

    // Returns the operations that the batch took.
    int64_t end_batch() {
        int64_t work = 0;
        for (int task = reports.size() - 1; task >= 0; --task) {
            Report &report = reports[task];
            work += report.work;
            for (size_t rule = 0; rule < report.memos.size(); ++rule)
                if (void *memo = report.memos[rule].get())
                    if (rules.learn(rules.all[rule].strategy, memo) < 0) throw Raised();
            if (task < n_beside) {
                if (report.end == Steps::COVERED) tree.settle(beside[task].node.taken);
                balance += std::max(report.work, slice) * (1 - share);
                continue;
            }
            tree.merge(task - n_beside, report);
            balance -= report.work * share;
            work_of_a_turn += (report.work - work_of_a_turn) / std::min(++n_turns, 30);
            if (n_turns == 1 && report.end == Steps::GOES_ON) start_beside();
        }
        return work;
    }

private:
    static constexpr int COPIES_BESIDE = 2, NARROWEST = 8, WIDEST = 32, TURNS_PER_WIDTH = 16;
    // The work of one call beside the tree.
    static constexpr int64_t PER_TERM = 100, LEAST_SLICE = 200'000, MOST_SLICE = 10'000'000;
    static constexpr double FIRST_PACE = 0.006;  // what cuts usually gain at first, over the budget

    struct Beside {
        Node node;
        Listing table;
        int rule;
        shared_ptr<void> memo;
        Beside(const Node &first, int rule) : node(first), table(node), rule(rule) {}
    };

    const Rules rules;
    const Question question;
    const vector<uint64_t> signatures;
    std::deque<Beside> beside;
    int n_beside = 0, n_turns = 0;
    int64_t slice = 0;
    double work_of_a_turn = 0, share = 0;
    double balance = 0;  // positive if the heuristics are ahead of their share

    static Node first_case(const Question &question, Span<uint64_t> signatures) {
        const int n_samples = question.n_samples;
        Node node;
        vector<Terms> terms(n_samples);
        const int words = (n_samples + 63) / 64;
        for (int set = 0; set * words < signatures.size(); ++set) {
            // With demand no row goes, so the sets stay as undominated as they have come.
            node.sets.push_back({set, question.sizes.empty()});
            for (int word = 0; word < words; ++word)
                for (uint64_t left = signatures[set * words + word]; left; left &= left - 1)
                    terms[64 * word + __builtin_ctzll(left)].push_back({set, 1});
        }
        for (int row = 0; row < n_samples; ++row)
            node.rows.push_back({std::make_shared<Terms>(std::move(terms[row])), row, row});
        for (size_t row = 0; row < question.needs.size(); ++row)
            node.rows[row].need = question.needs[row];
        Constants constants{question.groups, question.sizes};
        constants.sizes.resize(question.outliers ? n_samples : 0, 1);
        node.constants = std::make_shared<Constants>(std::move(constants));
        node.quotas.set(question.least, question.most), node.prices.assign(node.quotas.size(), 1);
        node.budget = question.k, node.outliers = question.outliers, node.next_row = n_samples;
        node.pace = FIRST_PACE * question.k;
        return node;
    }

    // They go first, as a cover is often near the last.
    void start_beside() {
        for (size_t rule = 0; rule < rules.all.size(); ++rule)
            for (int copy = 0; copy < COPIES_BESIDE * (rules.all[rule].stage == BESIDE); ++copy) {
                Beside &made = beside.emplace_back(tree.newest(), rule);
                made.node.record = nullptr, made.table.draws.state = copy + signatures.size();
            }
        balance = -slice * double(beside.size());
    }
};

}  // namespace cover

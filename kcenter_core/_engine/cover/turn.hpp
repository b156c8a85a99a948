// One short turn of the rules on a case. It reads nothing that another case's turn writes.
#pragma once

#include <chrono>

#include "steps.hpp"

namespace cover {

enum Stage { PRESOLVE, RELAXATIONS, HEURISTICS, CUTS, SPLITS, BESIDE };

struct Rule {
    void *strategy;
    int stage;
};

// Its functions return -1 once they have raised an exception of Python's.
struct Rules {
    vector<Rule> all;
    int (*propose)(void *strategy, Case *);
    int (*learn)(void *strategy, void *memo);
};
struct Raised {};

struct Effect {
    int64_t calls = 0, reductions = 0, cut_offs = 0;
    double seconds = 0;
};

struct Report {
    Steps::End end = Steps::GOES_ON;
    vector<Node> others;
    vector<Effect> effects;  // by rule, as are the memos
    vector<shared_ptr<void>> memos;
    int64_t work = 0;
    double seconds = 0;
    int culprit = -1;  // the rule that proposed an invalid step
    Proposal step;
    std::string reason;
};

inline double seconds_now() {
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

class Turn {
public:
    Turn(Listing &table, const Rules &rules, Report &report)
        : table(table), node(table.node), steps(table), rules(rules), report(report) {
        report.effects.resize(rules.all.size()), report.memos.resize(rules.all.size());
        node.seen_at.resize(rules.all.size());
    }

    void presolve() {
        for (int clock = 0; clock < node.clock && is_open();) {
            clock = node.clock;
            run(PRESOLVE);
        }
    }

    void work() {
        presolve();
        if (!is_open()) return;
        const int n_sets = table.n_sets, clock = node.clock;
        const double estimate = table.estimate;
        run(RELAXATIONS);
        if (node.has_new_cuts) node.pace += (table.estimate - estimate - node.pace) / PACE_MEMORY;
        run(HEURISTICS);
        if (!is_open() || (node.has_new_cuts = cuts_pay() && renew_cuts())) return;
        if (!is_open() || table.n_sets < (1 - MUCH_SMALLER) * n_sets) return;
        node.pace += ROOM_FOR_CUTS * table.stride;
        run(SPLITS);
        if (steps.end == Steps::GOES_ON && node.clock == clock) steps.end = Steps::STUCK;
    }

    void call(int index) {
        if (!is_open()) return;
        const Rule rule = rules.all[index];
        Effect &effect = report.effects[index];
        const int n_changes = steps.n_changes;
        if (rule.stage == PRESOLVE) table.mark_fresh(node.seen_at[index]);
        table.memo_of_rule = &report.memos[index];
        const double called_at = seconds_now();
        if (rules.propose(rule.strategy, &table) < 0) throw Raised();
        ++effect.calls, effect.seconds += seconds_now() - called_at;
        table.mend_guide();
        for (Proposal &step : std::exchange(table.proposals, {})) try {
            if (rule.stage == BESIDE && step.kind != OFFER)
                throw InvalidStep{"a heuristic beside the tree may only offer"};
            steps.apply(step);
        } catch (InvalidStep &invalid) {
            report.culprit = index, report.step = step, report.reason = invalid.reason;
            steps.end = Steps::STUCK;
        }
        node.seen_at[index] = node.clock;
        if (steps.end == Steps::CLOSED) ++effect.cut_offs;
        else effect.reductions += steps.n_changes > n_changes;
    }

    void conclude() {
        report.end = steps.end, report.others = std::move(steps.others);
        report.work = std::exchange(table.work, 0) + WORK_OF_A_TURN;
        report.seconds = seconds_now() - started_at;
    }

private:
    static constexpr int WORK_OF_A_TURN = 3000;
    static constexpr double MUCH_SMALLER = 0.1;    // by this share of its sets: it is relaxed again
    static constexpr double PACE_MEMORY = 3;       // the rounds over which the pace is a mean
    static constexpr double ROOM_FOR_CUTS = 0.1;   // what a split adds to the pace, in strides
    static constexpr double ROUND_COST = 3;        // of cuts, in cases, if rows are no longer than
    static constexpr double USUAL_LENGTH = 33;
    static constexpr double MOST_CASES = 1000;     // that a guess at the tree below is trusted for
    static constexpr int SMALL_TABLE = 10'000;     // on which a first round costs next to nothing

    Listing &table;
    Node &node;
    Steps steps;
    const Rules &rules;
    Report &report;
    const double started_at = seconds_now();

    bool is_open() {
        if (steps.end == Steps::GOES_ON && table.refresh()) steps.settle();
        return steps.end == Steps::GOES_ON;
    }

    void run(Stage stage) {
        for (size_t index = 0; index < rules.all.size(); ++index)
            if (rules.all[index].stage == stage)
                if (stage != PRESOLVE || node.seen_at[index] < node.clock) call(index);
    }

    // Each stride that is gained halves the cases below. Long rows spread the amounts thinly, where
    // cuts find little and cost much more.
    bool cuts_pay() const {
        if (node.outliers) return false;
        if (!node.rounds_of_cuts && table.size() < SMALL_TABLE) return true;
        double length = table.sets_of.items.size() / (USUAL_LENGTH * table.n_plain);
        double levels = (table.budget - table.estimate) / table.stride;
        double cases = std::min(std::exp2(levels), MOST_CASES);
        return node.pace / table.stride * cases > ROUND_COST * std::max(1.0, std::pow(length, 3));
    }

    // Returns whether there are new ones. The old ones go if they have no weight.
    bool renew_cuts() {
        const int first_new = node.next_row;
        ++node.rounds_of_cuts;
        run(CUTS);
        if (steps.end != Steps::GOES_ON) return false;
        if (node.next_row == first_new) return node.pace /= 2, false;
        for (int row = table.n_plain; row < table.n_rows; ++row)
            if (!table.weights[row] && node.rows[row].number < first_new) table.drop_row(row);
        return true;
    }
};

}  // namespace cover

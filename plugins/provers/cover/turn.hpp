// One short turn of work on a node. It reads nothing that another node's turn writes.
#pragma once

#include "cuts.hpp"
#include "dominance.hpp"
#include "parts.hpp"
#include "rounding.hpp"
#include "splits.hpp"
#include "weighing.hpp"

namespace cover {

struct Report {
    enum End { GOES_ON, CLOSED, COVERED, BRANCHED, FELL_APART } end = GOES_ON;
    vector<Node> others;  // the sibling, or the parts that fell off
    vector<Lesson> lessons;
    int64_t work = 0;
};

class Turn {
public:
    Turn(Node &node, const PseudoCosts &pseudo_costs, const Flag *is_cancelled)
        : node(node), table(node, is_cancelled), pseudo_costs(pseudo_costs) {}

    Report take() {
        report.end = work_on_node();
        table.commit();
        report.work = table.work + WORK_OF_A_TURN;
        return std::move(report);
    }

private:
    static constexpr int FIRST_SWEEPS = 150, SWEEPS = 40, SECOND_CHANCES = 4;
    static constexpr int WORK_OF_A_TURN = 3000;
    static constexpr double USUAL_LENGTH = 33;  // of a row
    static constexpr int CUT_EFFORT = 90;  // operations for each term of the table

    Node &node;
    Table table;
    const PseudoCosts &pseudo_costs;
    Report report;

    Report::End work_on_node() {
        if (int empty = Dominance(table).reduce(); empty >= 0 || node.budget < 0) {
            vector<int> weight{empty < 0 ? 0 : node.rows[empty].number, node.budget + 1};
            node.note(WEIGH, node.budget < 0 ? vector<int>() : weight);
            return Report::CLOSED;
        }
        table.refresh();
        if (!table.n_plain) return Report::COVERED;

        Relaxation relaxation(table);
        double estimate = relax(relaxation);
        Weighing weighing(table);
        if (weighing.refutes()) {
            weighing.apply();
            return Report::CLOSED;
        }
        if (round_to_cover(table)) return Report::COVERED;
        note_estimate(estimate);
        if (!(report.others = split_off_parts(table)).empty()) return Report::FELL_APART;

        if ((node.has_new_cuts = cuts_pay(estimate))) renew_cuts();
        int n_dropped = weighing.apply();
        if (node.has_new_cuts || 10 * n_dropped > table.n_columns) return Report::GOES_ON;
        branch(relaxation, estimate);
        return Report::BRANCHED;
    }

    // The weights lag behind the estimate, so a node that looks closed is worth more sweeps.
    double relax(Relaxation &relaxation) {
        for (int chance = 0;; ++chance) {
            double estimate = relaxation.relax(node.estimate || chance ? SWEEPS : FIRST_SWEEPS);
            relaxation.store();
            bool looks_closed = estimate > node.budget + 0.01;
            if (!looks_closed || chance == SECOND_CHANCES || Weighing(table).refutes())
                return estimate;
        }
    }

    void note_estimate(double estimate) {
        double gain = estimate + node.taken.size() - node.estimate;
        node.estimate += gain;
        if (node.has_new_cuts) node.pace += (gain - node.pace) / 3;
    }

    // Each stride that is gained halves the nodes below, and a round costs about as much as three.
    // Long rows spread the amounts thinly, where halving finds little and costs much more.
    bool cuts_pay(double estimate) const {
        double length = table.columns_of.items.size() / (USUAL_LENGTH * table.n_plain);
        double nodes = std::min(std::exp2((node.budget - estimate) / node.stride), 1000.0);
        return node.pace / node.stride * nodes > 3 * std::max(1.0, length * length * length);
    }

    void renew_cuts() {
        Cuts(table).add(CUT_EFFORT * table.size());
        for (int row = table.n_plain; row < table.n_rows; ++row)
            if (node.rows[row].weight <= 0) table.drop_row(row);
    }

    // The node becomes the child in which one of the common columns is chosen.
    void branch(Relaxation &relaxation, double estimate) {
        Splits splits(table, pseudo_costs);
        Split split = splits.choose(relaxation, estimate, report.lessons);
        node.stride += 0.3 * (std::clamp(1.3 * split.promise, 0.02, 0.5) - node.stride);
        node.pace += 0.03 * node.stride;  // a branch makes room for new cuts
        vector<int> common = splits.sides(split).first, numbers;
        auto terms = std::make_shared<Terms>();
        for (int column : common) {
            numbers.push_back(node.columns[column].number);
            terms->push_back({numbers.back(), 1});
        }

        Node &without = report.others.emplace_back(node);
        Table sibling(table, without);
        for (int column : common) sibling.drop_column(column);
        sibling.commit();
        auto inner = node.record ? std::make_shared<Record>() : nullptr;
        without.record = inner.get();

        node.note(SPLIT, numbers, inner);
        table.prepend({terms, node.next_row++, 1, node.rows[split.row].sample});
    }
};

}  // namespace cover

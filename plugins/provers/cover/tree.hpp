// The open nodes. Each batch gives a turn to the newest few, on any number of threads, and merges
// what came of it in order, so the search does not depend on the threads.
//
// A part that falls off a node is solved by attempts at several budgets, until its least is both
// reached and proven. The node waits for that, and then goes on without the part.
#pragma once

#include "turn.hpp"

namespace cover {

class Tree {
public:
    bool is_covered = false;
    vector<int> columns;  // of the cover

    // The record is the root's, if a certificate is wanted.
    void start(Node root, int n_samples, std::shared_ptr<Record> record) {
        pseudo_costs.resize(n_samples);
        whole = std::make_shared<Attempt>(Attempt{nullptr, record, root.budget});
        open.push_back({std::move(root), whole});
    }

    bool is_decided() const { return whole && whole->is_over; }
    void settle(const vector<int> &cover) { conclude(*whole, &cover); }

    // A guess: the nodes double with each stride that the relaxation lacks, after its cuts.
    double work_left() const {
        double turns = 0;
        for (const Open &each : open) {
            const Node &node = each.node;
            double lack = node.budget + node.taken.size() - node.estimate - 8 * node.pace;
            turns += node.estimate ? 2 * std::exp2(std::clamp(lack / node.stride, 0.0, 50.0)) : 100;
        }
        return turns * work_of_a_turn;
    }

    // Choose the next nodes; returns how many. A small tree learns more from narrow batches.
    int begin_batch() {
        size_t width = std::clamp(n_turns / 16, 8.0, 32.0);
        batch.clear();
        while (!open.empty() && batch.size() < width) {
            if (!is_abandoned(open.back().attempt.get())) batch.push_back(std::move(open.back()));
            open.pop_back();
        }
        reports.assign(batch.size(), {});
        return batch.size();
    }

    void take_turn(int index, const Flag *is_cancelled) {
        reports[index] = Turn(batch[index].node, pseudo_costs, is_cancelled).take();
    }

    // Returns the operations that the batch took.
    int64_t end_batch() {
        int64_t work = 0;
        for (int index = batch.size() - 1; index >= 0; --index) {
            work += reports[index].work;
            work_of_a_turn += (reports[index].work - work_of_a_turn) / std::min(++n_turns, 30.0);
            for (Lesson lesson : reports[index].lessons) pseudo_costs.learn(lesson);
            if (!is_abandoned(batch[index].attempt.get()))
                merge(std::move(batch[index]), reports[index]);
        }
        return work;
    }

    void write_proof(vector<int> &words) const { whole->record->write(words); }

private:
    struct Part;
    struct Attempt {
        std::shared_ptr<Part> part;  // none for the whole question
        std::shared_ptr<Record> record;
        int budget, n_open = 1;
        bool is_over = false;
    };
    struct Open {
        Node node;
        std::shared_ptr<Attempt> attempt;
    };
    struct Waiting {
        Open open;
        size_t n_unsolved;
    };
    struct Part {
        Node node;
        std::shared_ptr<Waiting> waiting;
        int least = 0;  // proven, by `proof`
        std::shared_ptr<Record> proof;
        vector<int> best;
    };

    double work_of_a_turn = 0, n_turns = 0;
    std::shared_ptr<Attempt> whole;
    vector<Open> open, batch;
    vector<Report> reports;
    PseudoCosts pseudo_costs;

    static bool is_abandoned(const Attempt *attempt) {
        while (attempt->part && !attempt->is_over)
            attempt = attempt->part->waiting->open.attempt.get();
        return attempt->is_over;
    }

    void attempt(Node node, std::shared_ptr<Part> part) {
        auto record = whole->record ? std::make_shared<Record>() : nullptr;
        auto made = std::make_shared<Attempt>(Attempt{part, record, node.budget});
        node.record = record.get();
        open.push_back({std::move(node), made});
    }

    void merge(Open own, Report &report) {
        switch (report.end) {
        case Report::BRANCHED:
            ++own.attempt->n_open;
            open.push_back({std::move(report.others[0]), own.attempt});
            [[fallthrough]];
        case Report::GOES_ON:
            return open.push_back(std::move(own));
        case Report::CLOSED:
            if (--own.attempt->n_open == 0) conclude(*own.attempt, nullptr);
            return;
        case Report::COVERED:
            return conclude(*own.attempt, &own.node.taken);
        case Report::FELL_APART:
            size_t n_parts = report.others.size();
            auto waiting = std::make_shared<Waiting>(Waiting{std::move(own), n_parts});
            for (Node &node : report.others)
                attempt(node, std::make_shared<Part>(Part{node, waiting}));
        }
    }

    void conclude(Attempt &ended, const vector<int> *cover) {
        ended.is_over = true;
        if (!ended.part) {
            if ((is_covered = cover)) columns = *cover;
            return;
        }
        Part &part = *ended.part;
        if (cover) part.best = *cover;
        else part.least = ended.budget + 1, part.proof = ended.record;
        if (part.best.empty() || part.least < int(part.best.size())) {
            part.node.budget = cover ? part.best.size() - 1 : part.least;
            attempt(part.node, ended.part);
            return;
        }
        Node &node = part.waiting->open.node;
        vector<int> operands{part.least};
        for (Column column : part.node.columns) operands.push_back(column.number);
        node.note(PART, operands, part.proof);
        node.taken.insert(node.taken.end(), part.best.begin(), part.best.end());
        node.budget -= part.least;
        if (--part.waiting->n_unsolved == 0) open.push_back(part.waiting->open);
    }
};

}  // namespace cover

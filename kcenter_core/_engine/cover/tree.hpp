// The open cases. Each batch gives a turn to the newest few, on any number of threads, and merges
// what came of it in order, so the search does not depend on the threads.
//
// A part that falls off a case is solved by attempts at several budgets, until its least is both
// reached and proven. The case waits for that, and then goes on without the part.
#pragma once

#include <optional>

#include "turn.hpp"

namespace cover {

class Tree {
public:
    bool is_covered = false, is_stuck = false;  // the latter if no rule splits some case
    vector<int> cover;

    Tree(Node root, bool is_recorded) {
        if (is_recorded) root.record = (proof = std::make_shared<Record>()).get();
        open.push_back({std::move(root), whole});
    }

    bool is_decided() const { return whole->is_over; }
    void settle(const vector<int> &sets) { conclude(*whole, &sets); }
    const Node &newest() const { return open.back().node; }

    // A guess: the cases double with each stride that the relaxation lacks, after its cuts.
    double turns_left() const {
        double turns = 0;
        for (const Open &each : open) {
            const Node &node = each.node;
            double lack = node.budget + node.taken.size() - node.estimate;
            double levels = std::clamp((lack - ROUNDS_AHEAD * node.pace) / node.stride, 0.0, 50.0);
            turns += node.estimate ? 2 * std::exp2(levels) : UNKNOWN_TURNS;
        }
        return turns;
    }

    // Choose the next cases; returns how many.
    int begin_batch(size_t width) {
        batch.clear();
        while (!open.empty() && batch.size() < width) {
            if (!is_abandoned(open.back().attempt.get())) batch.push_back(std::move(open.back()));
            open.pop_back();
        }
        return batch.size();
    }

    Node &in_batch(int index) { return batch[index].node; }

    // Call it for the last of a batch first.
    void merge(int index, Report &report) {
        Open own = std::move(batch[index]);
        if (is_abandoned(own.attempt.get())) return;
        switch (report.end) {
        case Steps::BRANCHED:
            ++own.attempt->n_open;
            open.push_back({std::move(report.others[0]), own.attempt});
            [[fallthrough]];
        case Steps::GOES_ON:
            return open.push_back(std::move(own));
        case Steps::CLOSED:
            if (--own.attempt->n_open == 0) conclude(*own.attempt, nullptr);
            return;
        case Steps::COVERED:
            return conclude(*own.attempt, &own.node.taken);
        case Steps::STUCK:
            is_stuck = true;
            return;
        case Steps::FELL_APART:
            size_t n_parts = report.others.size();
            auto waiting = std::make_shared<Waiting>(Waiting{std::move(own), n_parts});
            for (Node &node : report.others) attempt(std::make_shared<Part>(Part{node, waiting}));
        }
    }

    void write_proof(vector<int> &words) const { proof->write(words); }

private:
    static constexpr double ROUNDS_AHEAD = 8, UNKNOWN_TURNS = 100;

    struct Part;
    struct Attempt {
        shared_ptr<Part> part;  // none for the whole question
        shared_ptr<Record> record;
        int budget = 0, n_open = 1;
        bool is_over = false;
    };
    struct Open {
        Node node;
        shared_ptr<Attempt> attempt;
    };
    struct Waiting {
        Open open;
        size_t n_unsolved;
    };
    struct Part {
        Node node;
        shared_ptr<Waiting> waiting;
        int least = -1;  // proven, by `proof`
        shared_ptr<Record> proof;
        std::optional<vector<int>> best;
    };

    shared_ptr<Record> proof;
    shared_ptr<Attempt> whole = std::make_shared<Attempt>();
    vector<Open> open, batch;

    static bool is_abandoned(const Attempt *attempt) {
        while (attempt->part && !attempt->is_over)
            attempt = attempt->part->waiting->open.attempt.get();
        return attempt->is_over;
    }

    void attempt(shared_ptr<Part> part) {
        auto record = proof ? std::make_shared<Record>() : nullptr;
        auto made = std::make_shared<Attempt>(Attempt{part, record, part->node.budget});
        open.push_back({part->node, made});
        open.back().node.record = record.get();
    }

    void conclude(Attempt &ended, const vector<int> *sets) {
        ended.is_over = true;
        if (!ended.part) {
            if ((is_covered = sets)) cover = *sets;
            return;
        }
        Part &part = *ended.part;
        if (sets) part.best = *sets;
        else part.least = ended.budget + 1, part.proof = ended.record;
        Node &node = part.waiting->open.node;
        if (!part.best || part.least < int(part.best->size())) {
            part.node.budget = sets ? int(sets->size()) - 1 : part.least;
            return attempt(ended.part);
        }
        vector<int> operands{part.least};
        for (Set set : part.node.sets) operands.push_back(set.number);
        node.note(PART, operands, part.proof);
        node.taken.insert(node.taken.end(), part.best->begin(), part.best->end());
        node.budget -= part.least;
        if (--part.waiting->n_unsolved == 0) open.push_back(part.waiting->open);
    }
};

}  // namespace cover

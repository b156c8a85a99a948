// A case as the tree stores it, and the record of its proof.
#pragma once

#include "case.hpp"

namespace cover {

using namespace kcenter;
using std::shared_ptr;

// Its steps, then the proof that the last of them calls for, and then the rest.
struct Record {
    vector<int> words;
    shared_ptr<Record> inner, rest;

    void write(vector<int> &out) const {
        for (const Record *at = this; at; at = at->rest.get()) {
            out.insert(out.end(), at->words.begin(), at->words.end());
            if (at->inner) at->inner->write(out);
        }
    }
};

using Terms = vector<Term>;

// The chosen sets' factors sum to at least `need`. All but a cut have factors of 1.
struct Row {
    shared_ptr<const Terms> terms;  // by the sets' numbers; may name some that have gone
    int number, sample = -1, changed_at = 1, need = 1;
    bool is_cut = false;
    float weight = 0;
};

struct Set {
    int number, changed_at = 1;
    float amount = 0;
};

// What stays the same in all cases of a question, by the numbers of its first rows and sets.
struct Constants {
    vector<int> groups;
    vector<int64_t> sizes;
};

struct Node {
    shared_ptr<const Constants> constants;
    vector<Row> rows;  // the cuts come last
    vector<Set> sets;
    vector<int> taken;
    int budget = 0;    // the sets that it may still take
    int next_row = 0;  // the number of the next row that is made
    int64_t outliers = 0;  // the size of the rows that may stay uncovered
    int clock = 1;         // of its changes
    vector<int> seen_at;   // by each presolve rule
    Quotas quotas;
    vector<float> prices;
    int rounds_of_cuts = 0;
    bool has_new_cuts = false;
    double estimate = 0;   // of the relaxation, with the sets that are taken; 0 before the first
    double pace = 0.3;     // by which rounds of cuts have lately raised it
    double stride = 0.12;  // the same for splits
    Draws draws;
    Record *record = nullptr;  // if a certificate is wanted

    void note(Step step, const vector<int> &operands) const {
        if (!record) return;
        record->words.insert(record->words.end(), {step, int(operands.size())});
        record->words.insert(record->words.end(), operands.begin(), operands.end());
    }

    // Note a step that calls for a proof of its own, and go on after that.
    void note(Step step, const vector<int> &operands, shared_ptr<Record> inner) {
        if (!record) return;
        note(step, operands);
        record->inner = std::move(inner);
        record = (record->rest = std::make_shared<Record>()).get();
    }
};

}  // namespace cover

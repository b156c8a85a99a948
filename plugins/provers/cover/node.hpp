// A node of the branch and cut: a set cover that is left to decide, and the record of its proof.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "../../draws.hpp"

namespace cover {

using std::vector;

// The steps of a certificate; docs/proofs.md defines them.
enum Step { IMPLIED = 1, DOMINATED, FORCED, CUT, WEIGH, SPLIT, PART };

// Its steps, then the proof that the last of them calls for, and then the rest.
struct Record {
    vector<int> words;
    std::shared_ptr<Record> inner, rest;

    void write(vector<int> &out) const {
        for (const Record *at = this; at; at = at->rest.get()) {
            out.insert(out.end(), at->words.begin(), at->words.end());
            if (at->inner) at->inner->write(out);
        }
    }
};

struct Term {
    int index, factor;
};
using Terms = vector<Term>;

// The chosen columns' factors sum to at least `need`. All but a cut have 1 for both.
struct Row {
    std::shared_ptr<const Terms> terms;  // by column number; may name columns that have gone
    int number, need = 1;
    int sample = -1;       // the one that it stems from, or -1 for a cut
    float weight = 0;      // in the relaxation
    bool is_fresh = true;  // it has lost columns since dominance last looked
    bool is_cut() const { return sample < 0; }
};

struct Column {
    int number;
    float amount = 0;  // in the relaxation
    bool is_fresh = true;
};

struct Node {
    vector<Row> rows;  // the cuts come last
    vector<Column> columns;
    vector<int> taken;
    int budget = 0;    // the columns that it may still take
    int next_row = 0;  // the number of the next row that is made
    bool has_new_cuts = false;
    double estimate = 0;   // of the relaxation, with the columns that are taken; 0 before the first
    double pace = 0.3;     // by which rounds of cuts have lately raised it
    double stride = 0.12;  // the same for branches
    Draws draws;
    Record *record = nullptr;  // if a certificate is wanted

    void note(Step step, const vector<int> &operands) const {
        if (!record) return;
        record->words.insert(record->words.end(), {step, int(operands.size())});
        record->words.insert(record->words.end(), operands.begin(), operands.end());
    }

    // Note a step that calls for a proof of its own, and go on after that.
    void note(Step step, const vector<int> &operands, std::shared_ptr<Record> inner) {
        if (!record) return;
        note(step, operands);
        record->inner = std::move(inner);
        record = (record->rest = std::make_shared<Record>()).get();
    }
};

}  // namespace cover

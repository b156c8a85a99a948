// What the engine asks about the balls of many samples at once.
#pragma once

#include "balls.hpp"

namespace graph {

// Some of the candidates, with a number for each.
struct Selection {
    vector<Word> words;
    vector<int> numbers;  // of the members, in the order of their places
    vector<int> firsts;   // by word

    void take(const Roads &roads, const vector<Row> &rows, int first_number) {
        vector<std::pair<int, int>> members;
        for (Row row : rows) members.emplace_back(roads.candidates.places[row], first_number++);
        std::sort(members.begin(), members.end());
        words.assign(roads.candidates.size() / 64 + 1, 0), firsts.resize(words.size());
        for (const auto &[place, number] : members) {
            if (!words[place / 64]) firsts[place / 64] = numbers.size();
            if (!(words[place / 64] >> place % 64 & 1)) numbers.push_back(number);
            words[place / 64] |= Word(1) << place % 64;
        }
    }

    int64_t list(const Ball &ball, vector<int> &found) const {
        const size_t before = found.size();
        for (size_t i = 0; i < ball.blocks.size(); ++i) {
            const Word own = words[ball.blocks[i]];
            each_bit(own & ball.words[i], [&](int bit) {
                const int rank = __builtin_popcountll(own & ((Word(1) << bit) - 1));
                found.push_back(numbers[firsts[ball.blocks[i]] + rank]);
            });
        }
        return 4 * ball.blocks.size() + 5 * (found.size() - before);
    }
};

// For each block of 64 places, the samples that some of them cover, and which.
struct BlockTable {
    vector<vector<int>> samples;
    vector<vector<Word>> words;

    void reset(size_t n_places) {
        samples.assign((n_places + 63) / 64, {}), words.assign(samples.size(), {});
    }

    void add(int sample, size_t block, Word word) {
        if (samples[block].empty() || samples[block].back() != sample)
            samples[block].push_back(sample), words[block].push_back(0);
        words[block].back() |= word;
    }
};

class Queries : public Balls {
public:
    vector<double> reaches;  // of the samples, which the caller sets before each query
    double widest = 1;

    Queries(const Roads &roads, const Threads &threads, int64_t room)
        : Balls(roads, threads, room), candidates(roads.candidates) {}

    void list(const vector<Row> &samples, const Selection &selection, vector<int> *found) {
        each(samples, reaches, widest,
             [&](size_t i, const Ball &ball) { return selection.list(ball, found[i]); });
    }

    // A candidate that is listed again covers nothing there.
    void tabulate(const vector<Row> &samples, const vector<Row> &rows, BlockTable &table) {
        Selection selection;
        vector<int> found;
        selection.take(roads, rows, 0), table.reset(rows.size());
        each(samples, reaches, widest, [&](size_t i, const Ball &ball) {
            found.clear();
            const int64_t work = selection.list(ball, found);
            for (int position : found) table.add(i, position / 64, Word(1) << position % 64);
            return 2 * work;
        });
    }

    void tabulate_all(const vector<Row> &samples, BlockTable &table) {
        table.reset(candidates.size());
        each(samples, reaches, widest, [&](size_t i, const Ball &ball) {
            for (size_t at = 0; at < ball.blocks.size(); ++at)
                if (ball.words[at]) table.add(i, ball.blocks[at], ball.words[at]);
            return 10 * ball.blocks.size();
        });
    }

    // A group is whole blocks, so that its heaviest candidates lie apart from the others'. A block
    // that a ball has whole costs one operation.
    template <class Load>
    void find_heaviest(const vector<Row> &samples, const int64_t *weights, int groups,
                       Load *found, const Selection *among) {
        const size_t n_blocks = candidates.size() / 64 + 1;
        vector<int64_t> of_blocks(n_blocks);
        vector<std::pair<vector<int>, vector<Word>>> copies(samples.size());
        loads.assign(64 * n_blocks, 0);
        each(samples, reaches, widest, [&](size_t i, const Ball &ball) {
            copies[i] = {ball.blocks, ball.words};
            return add_loads(ball, weights[i], of_blocks);
        });
        vector<int> heaviest(n_blocks);
        for (size_t block = 0; block < n_blocks; ++block) {
            int64_t *const own = &loads[64 * block];
            for (int bit = 0; bit < 64; ++bit) own[bit] += of_blocks[block];
            if (among) each_bit(~among->words[block], [&](int bit) { own[bit] = 0; });
            heaviest[block] = std::max_element(own, own + 64) - loads.data();
        }
        threads.spend(2 * loads.size());
        for (size_t i = 0; i < samples.size(); ++i) {
            const auto &[blocks, words] = copies[i];
            const bool has_few = blocks.size() < size_t(groups);
            int64_t work = 100;
            for (size_t at = 0; at < blocks.size(); ++at) {
                const auto consider = [&](int place) {
                    Load &best = found[i * groups + (has_few ? place : at) % groups];
                    if (loads[place] > best.weight) best = {candidates.rows[place], loads[place]};
                    work += 5;
                };
                const int top = heaviest[blocks[at]];
                if (!has_few && loads[top] <= found[i * groups + at % groups].weight) work += 5;
                else if (!has_few && words[at] >> top % 64 & 1) consider(top);
                else each_bit(words[at], [&](int bit) { consider(64 * blocks[at] + bit); });
            }
            threads.spend(work);
        }
    }

private:
    const Sites &candidates;
    vector<int64_t> loads;  // by place

    int64_t add_loads(const Ball &ball, int64_t weight, vector<int64_t> &of_blocks) {
        int64_t work = 0;
        for (size_t at = 0; at < ball.blocks.size(); ++at) {
            const int count = __builtin_popcountll(ball.words[at]);
            int64_t *const own = &loads[64 * size_t(ball.blocks[at])];
            if (count > 32) {
                of_blocks[ball.blocks[at]] += weight;
                each_bit(~ball.words[at], [&](int bit) { own[bit] -= weight; });
            } else {
                each_bit(ball.words[at], [&](int bit) { own[bit] += weight; });
            }
            work += 10 + 2 * std::min(count, 64 - count);
        }
        return work;
    }
};

}  // namespace graph

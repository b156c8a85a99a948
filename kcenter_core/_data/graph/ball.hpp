// The candidates that reach a sample, as a compressed set; and the parallel searches that fill it.
#pragma once

#include <array>
#include <atomic>
#include <utility>

#include "search.hpp"
#include "threads.hpp"

namespace graph {

using Word = uint64_t;

// A ball keeps the distances only of its outer shell, so it can take any radius in that range
// without another search. Each distance is rounded to a level of three bytes. Without the shell,
// proofs on roads take 1.4 to 3 times as long.
struct Ball {
    int node = 0;
    double inner = 0, outer = -1, radius = -1;
    vector<int> blocks;  // of 64 positions, ascending
    vector<Word> words, of_shell;
    vector<std::array<uint8_t, 3>> shell;  // the levels of the members of `of_shell`, in order
    int64_t used_at = 0;

    int64_t bytes() const { return 250 + 20 * blocks.size() + 3 * shell.size(); }

    // It never falls with the distance.
    uint32_t level_of(double distance) const {
        return std::min((distance - inner) / (outer - inner), 1.0) * ((1 << 24) - 1);
    }

    // Fails if the radius is outside the shell, or has the level of a member.
    bool resize(double wanted, int64_t &work) {
        if (wanted == radius) return true;
        if (!(inner <= wanted && wanted <= outer && outer < UNREACHED)) return false;
        const uint32_t limit = wanted == outer ? 1 << 24 : level_of(wanted);
        const auto *next = shell.data();
        bool is_sure = true;
        for (size_t at = 0; at < words.size(); ++at) {
            Word word = words[at] & ~of_shell[at];
            for (Word left = of_shell[at]; left; left &= left - 1, ++next) {
                const uint32_t level = (*next)[0] | (*next)[1] << 8 | (*next)[2] << 16;
                word |= Word(level < limit) << __builtin_ctzll(left), is_sure &= level != limit;
            }
            words[at] = word;
        }
        work += 3 * words.size() + 2 * shell.size(), radius = is_sure ? wanted : -1;
        return is_sure;
    }
};

class Finder {
public:
    int64_t work = 0;  // since `start`

    // For a single search, whose nodes the caller reads.
    Search *first_search(const Roads &roads) { return prepare(roads, 1), &workers[0].search; }

    // Each ball has its node, its radius and its shell's range.
    void start(const Roads &roads, const vector<Ball *> &wanted, int threads) {
        team.count = std::min<size_t>(threads, wanted.size()), prepare(roads, team.count);
        balls = wanted, work = n_begun = n_done = 0;
        for (Worker &worker : workers) worker.ball = nullptr;
    }

    // Go on for a moment. Returns whether all balls are filled.
    bool run(const Roads &roads) {
        std::atomic<int64_t> total = 0;
        team.run(team.count, [&](size_t thread) {
            Worker &own = workers[thread];
            int64_t spent = 0;
            while (spent < 4 * Search::SLICE) {
                if (!own.ball) {
                    const size_t taken = n_begun++;
                    if (taken >= balls.size()) break;
                    own.ball = balls[taken];
                    own.search.clear(), own.search.offer(own.ball->node, 0, -1);
                }
                spent += own.search.run(roads.backward, own.ball->outer);
                if (own.search.is_done()) spent += own.fill(roads.candidates), ++n_done;
            }
            total += spent;
        });
        return work += total, n_done == balls.size();
    }

private:
    struct Worker {
        Search search;
        Ball *ball = nullptr;    // whose search is under way
        vector<char> is_listed;  // by block
        vector<double> shell;
        char padding[64];  // keeps the next thread off these cache lines

        int64_t fill(const Sites &sites) {
            Ball &own = *std::exchange(ball, nullptr);
            vector<int> blocks;
            is_listed.resize(sites.size / 64 + 1);
            for (int node : search.reached)
                for (int at = sites.firsts[node]; at < sites.firsts[node + 1]; ++at)
                    if (!std::exchange(is_listed[at / 64], true)) blocks.push_back(at / 64);
            std::sort(blocks.begin(), blocks.end());
            own.blocks = blocks;
            own.words.resize(blocks.size()), own.of_shell.resize(blocks.size());
            shell.resize(std::max(shell.size(), 64 * blocks.size() + 1));
            double *next = shell.data();
            for (size_t at = 0; at < blocks.size(); ++at) {
                const int first = 64 * blocks[at], size = std::min(sites.size - first, 64);
                const double inner = own.inner, radius = own.radius;
                Word word = 0, of_shell = 0;
                for (int bit = 0; bit < size; ++bit) {
                    const double distance = *next = search.distances[sites.node_at[first + bit]];
                    const bool is_reached = distance < UNREACHED;
                    const bool is_outer = is_reached & (distance > inner);
                    word |= Word(is_reached & (distance <= radius)) << bit;
                    of_shell |= Word(is_outer) << bit, next += is_outer;
                }
                own.words[at] = word, own.of_shell[at] = of_shell, is_listed[blocks[at]] = false;
            }
            own.shell.resize(next - shell.data());
            for (size_t i = 0; i < own.shell.size(); ++i) {
                const uint32_t level = own.level_of(shell[i]);
                own.shell[i] = {uint8_t(level), uint8_t(level >> 8), uint8_t(level >> 16)};
            }
            return 1000 + 5 * search.reached.size() + 150 * blocks.size();
        }
    };

    kernels::Threads team;
    vector<Worker> workers;
    vector<Ball *> balls;
    std::atomic<size_t> n_begun = 0, n_done = 0;

    void prepare(const Roads &roads, size_t count) {
        workers.resize(std::max(workers.size(), count));
        for (Worker &worker : workers) worker.search.prepare(roads, false);
    }
};

}  // namespace graph

// The candidates that reach a sample, by a search backwards from it; and a cache of those.
//
// A ball is the words of a set of places. It keeps the distances only of its outer shell, so it can
// take any radius in that range without another search.
#pragma once

#include <atomic>
#include <memory>
#include <unordered_map>

#include "search.hpp"

namespace graph {

using Word = uint64_t;

struct Ball {
    double inner = 0, outer = -1, radius = -1;
    vector<int> blocks;  // of 64 places, ascending
    vector<Word> words;
    vector<double> shell;
    vector<uint32_t> shell_bits;
    int64_t used_at = 0;

    bool spans(double wanted) const { return inner <= wanted && wanted <= outer; }
    int64_t bytes() const { return 200 + 12 * (blocks.size() + shell.size()); }

    int64_t resize(double wanted) {
        if (std::exchange(radius, wanted) == wanted) return 0;
        for (size_t i = 0; i < shell.size(); ++i) {
            Word &word = words[shell_bits[i] / 64];
            const int bit = shell_bits[i] % 64;
            word = (word & ~(Word(1) << bit)) | Word(shell[i] <= wanted) << bit;
        }
        return 2 * shell.size();
    }
};

// One thread's room for finding balls.
class Finder {
public:
    Search search;

    explicit Finder(const Roads &roads)
        : search(roads, false), roads(roads), slots(roads.candidates.size() / 64 + 1, -1) {}

    // After its search.
    int64_t fill(Ball &ball) {
        blocks.clear();
        size_t n_outer = 0;
        each_place([&](int place, double distance) {
            if (std::exchange(slots[place / 64], 0)) blocks.push_back(place / 64);
            n_outer += distance > ball.inner;
        });
        std::sort(blocks.begin(), blocks.end());
        for (size_t slot = 0; slot < blocks.size(); ++slot) slots[blocks[slot]] = slot;
        ball.blocks = blocks, ball.words.resize(blocks.size());
        ball.shell.resize(n_outer + 1), ball.shell_bits.resize(n_outer + 1), n_outer = 0;
        each_place([&](int place, double distance) {
            ball.words[slots[place / 64]] |= Word(1) << place % 64;
            ball.shell[n_outer] = distance;
            ball.shell_bits[n_outer] = 64 * slots[place / 64] + place % 64;
            n_outer += distance > ball.inner;
        });
        ball.shell.pop_back(), ball.shell_bits.pop_back(), ball.radius = ball.outer;
        for (int block : blocks) slots[block] = -1;
        return 1000 + 10 * search.reached.size();
    }

private:
    const Roads &roads;
    vector<int> slots, blocks;

    template <class Visit> void each_place(Visit visit) const {
        const vector<int> &firsts = roads.candidates.firsts;
        for (int node : search.reached)
            for (int place = firsts[node]; place < firsts[node + 1]; ++place)
                visit(place, search.distances[node]);
    }
};

class Balls {
public:
    using Handle = std::shared_ptr<Ball>;

    Balls(const Roads &roads, const Threads &threads, int64_t room)
        : roads(roads), threads(threads), room(room) {}

    // For a single search, whose nodes the caller reads.
    Search *search() { return &finder(0).search; }

    // Visit each sample's ball at its reach. No reach will be asked for beyond `widest` times that.
    template <class Visit>
    void each(const vector<Row> &samples, const vector<double> &reaches, double widest, Visit visit) {
        ++clock;
        for (size_t first = 0, end = 0; first < samples.size(); first = end) {
            const size_t most = std::clamp<int64_t>(WORK_AT_ONCE / work_per_ball, 4, MOST_AT_ONCE);
            vector<Handle> batch;
            vector<Job> jobs;
            for (; end < samples.size() && jobs.size() < most; ++end) {
                const auto found = kept.find(samples[end]);
                const bool is_known = found != kept.end() && found->second->spans(reaches[end]);
                batch.push_back(is_known ? found->second : blank(reaches[end], widest));
                batch.back()->used_at = clock;
                if (!is_known) jobs.push_back({samples[end], batch.back()});
            }
            find(jobs);
            for (size_t i = first; i < end; ++i) {
                Ball &ball = *batch[i - first];
                const int64_t work = ball.resize(reaches[i]);
                threads.spend(100 + work + visit(i, ball));
            }
        }
    }

protected:
    const Roads &roads;
    const Threads &threads;

private:
    struct Job {
        Row sample;
        Handle ball;
    };
    static constexpr int64_t WORK_AT_ONCE = 400'000'000, MOST_AT_ONCE = 512;
    // Shares of the radius. The shell is thinner once the cache is full.
    static constexpr double INNER = 0.8, INNER_IF_FULL = 0.93, OUTER = 1.1, OUTER_IF_FULL = 1.05;

    const int64_t room;
    std::unordered_map<Row, Handle> kept;
    vector<std::unique_ptr<Finder>> finders;
    int64_t bytes = 0, clock = 0, swept_at = 0, work_per_ball = WORK_AT_ONCE;
    bool was_full = false;

    Finder &finder(size_t thread) {
        while (finders.size() <= thread) finders.push_back(std::make_unique<Finder>(roads));
        return *finders[thread];
    }

    Handle blank(double reach, double widest) const {
        auto ball = std::make_shared<Ball>();
        ball->inner = std::min(reach, reach * (was_full ? INNER_IF_FULL : INNER));
        ball->outer = std::max(reach, reach * std::min(was_full ? OUTER_IF_FULL : OUTER, widest));
        return ball;
    }

    // The work is counted at the end, so that it does not depend on the threads.
    void find(const vector<Job> &jobs) {
        if (jobs.empty()) return;
        const size_t n_threads = std::min<size_t>(threads.count, jobs.size());
        std::atomic<size_t> next = 0, n_done = 0;
        std::atomic<int64_t> work = 0;
        vector<const Job *> begun(n_threads);
        finder(n_threads - 1);
        while (n_done < jobs.size()) {
            threads.run(n_threads, [&](size_t thread) {
                Finder &own = *finders[thread];
                const Job *&job = begun[thread];
                int64_t spent = 0;
                while (spent < 4 * Search::SLICE) {
                    if (!job) {
                        const size_t taken = next++;
                        if (taken >= jobs.size()) break;
                        job = &jobs[taken], own.search.clear();
                        own.search.offer(roads.samples.nodes[job->sample], 0, -1);
                    }
                    spent += own.search.run(roads.backward(), job->ball->outer);
                    if (own.search.is_done()) spent += own.fill(*job->ball), job = nullptr, ++n_done;
                }
                work += spent;
            });
            threads.spend(0);
        }
        work_per_ball = work / jobs.size() + 1;
        for (const Job &job : jobs) keep(job);
        threads.spend(work);
    }

    // Rounds ask for the same balls again and again, so a new one displaces none that is in use.
    void keep(const Job &job) {
        if (const auto old = kept.find(job.sample); old != kept.end())
            bytes -= old->second->bytes(), kept.erase(old);
        if (bytes + job.ball->bytes() > room && std::exchange(swept_at, clock) != clock) sweep();
        if (bytes + job.ball->bytes() <= room) bytes += job.ball->bytes(), kept[job.sample] = job.ball;
    }

    // Make a quarter of the room free, from the balls that have waited longest.
    void sweep() {
        vector<std::pair<int64_t, Row>> by_age;
        for (const auto &[sample, ball] : kept)
            if (ball->used_at < clock) by_age.emplace_back(ball->used_at, sample);
        std::sort(by_age.begin(), by_age.end());
        for (size_t i = 0; i < by_age.size() && bytes > room - room / 4; ++i)
            bytes -= kept[by_age[i].second]->bytes(), kept.erase(by_age[i].second);
        was_full = true;
    }
};

}  // namespace graph

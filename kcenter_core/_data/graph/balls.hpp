// The candidates that reach a sample, by a search backwards from it; and a cache of those.
//
// A ball is the words of a set of places. It keeps the distances only of its outer shell, so it can
// take any radius in that range without another search. They are kept as levels of three bytes, and
// the rare ball that has one at the level of the radius is searched again.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <unordered_map>

#include "search.hpp"

namespace graph {

using Word = uint64_t;

template <class Visit> inline void each_bit(Word word, Visit visit) {
    for (; word; word &= word - 1) visit(__builtin_ctzll(word));
}

struct Ball {
    using Level = std::array<uint8_t, 3>;

    double inner = 0, outer = -1, radius = -1;
    vector<int> blocks;  // of 64 places, ascending
    vector<Word> words, of_shell;
    vector<Level> shell;  // of those, in order
    int64_t used_at = 0;

    int64_t bytes() const { return 250 + 20 * blocks.size() + sizeof(Level) * shell.size(); }

    // It never falls with the distance.
    uint32_t level_of(double distance) const {
        return std::min((distance - inner) / (outer - inner), 1.0) * ((1 << 24) - 1);
    }

    // Returns whether it can tell who is within.
    bool resize(double wanted, int64_t &work) {
        if (wanted == radius) return true;
        if (!(inner <= wanted && wanted <= outer && outer < UNREACHED)) return false;
        const uint32_t limit = wanted == outer ? 1 << 24 : level_of(wanted);
        const Level *next = shell.data();
        bool is_sure = true;
        for (size_t at = 0; at < words.size(); ++at) {
            Word word = words[at] & ~of_shell[at];
            each_bit(of_shell[at], [&](int bit) {
                const uint32_t level = (*next)[0] | (*next)[1] << 8 | (*next)[2] << 16;
                word |= Word(level < limit) << bit, is_sure &= level != limit, ++next;
            });
            words[at] = word;
        }
        work += 3 * words.size() + 2 * shell.size(), radius = is_sure ? wanted : -1;
        return is_sure;
    }
};

// One thread's room for finding balls.
class Finder {
public:
    Search search;

    explicit Finder(const Roads &roads)
        : search(roads, false), sites(roads.candidates), is_listed(sites.size() / 64 + 1) {}

    // After its search. The ball has its radius and its range.
    int64_t fill(Ball &ball) {
        vector<int> blocks;
        for (int node : search.reached)
            for (int place = sites.firsts[node]; place < sites.firsts[node + 1]; ++place)
                if (!std::exchange(is_listed[place / 64], true)) blocks.push_back(place / 64);
        std::sort(blocks.begin(), blocks.end());
        ball.blocks = blocks;
        ball.words.resize(blocks.size()), ball.of_shell.resize(blocks.size());
        shell.resize(std::max(shell.size(), 64 * blocks.size() + 1));
        double *next = shell.data();
        for (size_t at = 0; at < blocks.size(); ++at) {
            const int first = 64 * blocks[at], size = std::min(sites.size() - first, 64);
            const double inner = ball.inner, radius = ball.radius;
            Word word = 0, of_shell = 0;
            for (int bit = 0; bit < size; ++bit) {
                const double distance = *next = search.distances[sites.node_at[first + bit]];
                const bool is_reached = distance < UNREACHED;
                const bool is_within = is_reached & (distance <= radius);
                const bool is_outer = is_reached & (distance > inner);
                word |= Word(is_within) << bit, of_shell |= Word(is_outer) << bit, next += is_outer;
            }
            ball.words[at] = word, ball.of_shell[at] = of_shell, is_listed[blocks[at]] = false;
        }
        ball.shell.resize(next - shell.data());
        for (size_t i = 0; i < ball.shell.size(); ++i) {
            const uint32_t level = ball.level_of(shell[i]);
            ball.shell[i] = {uint8_t(level), uint8_t(level >> 8), uint8_t(level >> 16)};
        }
        return 1000 + 5 * search.reached.size() + 150 * blocks.size();
    }

private:
    const Sites &sites;
    vector<char> is_listed;  // by block
    vector<double> shell;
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
    void each(const vector<Row> &samples, const vector<double> &reaches, double widest,
              Visit visit) {
        ++clock;
        for (Row sample : samples)
            if (const auto found = kept.find(sample); found != kept.end())
                found->second->used_at = clock;
        for (size_t first = 0, end = 0; first < samples.size(); first = end) {
            const size_t most = std::clamp<int64_t>(WORK_AT_ONCE / work_per_ball, 8, MOST_AT_ONCE);
            vector<Handle> batch;
            vector<Job> jobs;
            int64_t work = 0;
            for (; end < samples.size() && jobs.size() < most && work < WORK_AT_ONCE; ++end) {
                const auto found = kept.find(samples[end]);
                const bool is_known =
                    found != kept.end() && found->second->resize(reaches[end], work);
                batch.push_back(is_known ? found->second : blank(reaches[end], widest));
                if (!is_known) jobs.push_back({samples[end], batch.back()});
            }
            find(jobs), threads.spend(work + 1);
            for (size_t i = first; i < end; ++i) threads.spend(100 + visit(i, *batch[i - first]));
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
    static constexpr int64_t WORK_AT_ONCE = 20'000'000, MOST_AT_ONCE = 512;
    // Shares of the radius. The shell is thinner once the cache is full.
    static constexpr double INNER = 0.8, INNER_IF_FULL = 0.9, OUTER = 1.1, OUTER_IF_FULL = 1.05;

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
        ball->radius = reach, ball->used_at = clock;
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
                    if (own.search.is_done())
                        spent += own.fill(*job->ball), job = nullptr, ++n_done;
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
        if (bytes + job.ball->bytes() <= room)
            bytes += job.ball->bytes(), kept[job.sample] = job.ball;
    }

    // Make a tenth of the room free, from the balls that have waited longest.
    void sweep() {
        vector<std::pair<int64_t, Row>> by_age;
        for (const auto &[sample, ball] : kept)
            if (ball->used_at < clock) by_age.emplace_back(ball->used_at, sample);
        std::sort(by_age.begin(), by_age.end());
        for (size_t i = 0; i < by_age.size() && bytes > room - room / 10; ++i)
            bytes -= kept[by_age[i].second]->bytes(), kept.erase(by_age[i].second);
        was_full = true;
    }
};

}  // namespace graph

// The steps of the weighted local search on a chart, where it needs no lists.
//
// A step takes an uncovered sample, and candidates that cover it. It tries each in place of each
// near centre, and of the cheapest of all. A vector tries 16 candidates at once on a sample that
// only the centre covers, and most have lost too much after a few of those. Where candidates are
// dense, a centre also tries some that just reach the sample.
#pragma once

#include "placement.hpp"

namespace kcenter {

class Shifts : public Placement {
public:
    Boxes candidates;  // or none, if they are the listed samples
    bool samples_are_candidates = false;
    bool is_gentle = false;  // a toll on each shift stands for the samples that are not listed

    Shifts(Ruler ruler, uint64_t seed) : Placement(ruler), draws{seed} {
        for (Trial *trial : {&anywhere, &close}) trial->points.reset(ruler.axes, MOST_BUNCHES);
    }

    void run(int n_steps) {
        habits.resize(centers.size()), fresh.clear();  // centres and rows may have changed
        for (int &cluster : cheap) cluster = std::min<int>(cluster, centers.size() - 1);
        with_widest([&](auto set) {
            for (; n_steps && !is_done(); --n_steps) step<decltype(set)>();
        });
    }

    // The operations since the last call.
    int64_t take_work() {
        for (Boxes *tree : {&samples, &candidates, &of_centers})
            work += std::exchange(tree->work, 0);
        return std::exchange(work, 0);
    }

private:
    static constexpr int TABU_STEPS = 3, CHECKS_PER_STEP = 32, STEPS_IN_ONE_PLACE = 4;
    // The centres and the uncovered samples that a step looks at: within so many radii, so many.
    static constexpr float NEAR_CENTER = 1.6f, NEAR_SAMPLE = 1.7f;
    static constexpr size_t MOST_CENTERS = 16, MOST_SAMPLES = 128;
    // It tries a bunch for each centre, and so more in more dimensions.
    static constexpr size_t FEWEST_BUNCHES = 2, MOST_BUNCHES = MOST_CENTERS;
    // With so many times more candidates than it tries, so many centres try short shifts.
    static constexpr size_t DENSE = 4, SHIFTED_CENTERS = 4;
    static constexpr float TIE = 0.5f;  // less than any weight

    struct Habit {
        int64_t moved_at = -TABU_STEPS;
        float leeway = 0.2f;  // of the radius: beyond the least shift, where it finds 16 candidates
    };
    struct Trial {
        Bunches points;
        Line costs[MOST_BUNCHES];  // the uncovered weight that each covers, negated
        size_t count = 0;
    };
    struct Move {
        float cost;
        int cluster = -1;
        uint32_t name;
        float to[MOST_AXES];
    };
    using Ranked = vector<std::pair<float, int>>;  // by their distance from the target

    Draws draws;
    vector<Habit> habits;
    std::array<int, FAN> cheap{};  // guesses at the cheapest clusters
    std::array<uint32_t, TABU_STEPS> vacated{};
    int next_to_check = 0;
    size_t last_place = 0;  // where it has begun to stay
    vector<int> fresh;      // rows around the last step that may be uncovered

    // Of the step in hand.
    Ranked near, open;  // clusters, and uncovered rows
    vector<int> found, at_stake;
    Trial anywhere, close;
    Move best;

    bool may_move(int cluster) const {
        return steps - habits[cluster].moved_at >= std::min<int>(TABU_STEPS, centers.size());
    }

    // It makes the best move, unless that loses more than the target's weight.
    template <class Set> void step() {
        const int row = choose_target();
        best.cost = rows[row].weight, best.cluster = -1;
        find_near<Set>(listed[row]), find_open<Set>(listed[row]), try_moves<Set>(row);
        if (best.cost > -TIE && rows[row].weight < MAX_WEIGHT)
            rows[row].weight += GAIN, losses[k] += GAIN;
        vacated[steps % TABU_STEPS] = best.cluster < 0 ? UINT32_MAX : centers.names[best.cluster];
        fresh.clear();
        for (auto [distance, own] : open) fresh.push_back(own);
        if (best.cluster >= 0) {
            move<Set>(best.cluster, best.to, best.name), habits[best.cluster].moved_at = steps;
            fresh.insert(fresh.end(), dropped.begin(), dropped.end());
        }
        ++steps, work += 700;
    }

    // Steps stay in one place for a while, and then go on to the next, which keeps caches warm.
    int choose_target() {
        size_t count = 0;
        if (draws.below(STEPS_IN_ONE_PLACE))
            for (int row : fresh) fresh[count] = row, count += !covers[row].count;
        if (count) return fresh[draws.below(count)];
        const size_t onward = 1 + draws.below(samples.n_places() / centers.size());
        return last_place = samples.next_marked(last_place + onward);
    }

    template <class Set> void try_moves(int row) {
        const Ball<Set> covering{ruler, listed[row], limit};
        const size_t most = FAN * std::max(near.size(), FEWEST_BUNCHES);
        const bool are_dense = draw(anywhere, covering, most) > DENSE * most;
        if (samples_are_candidates && !anywhere.count)
            add(anywhere, listed[row], listed.names[row]);
        count_gains<Set>(anywhere), at_stake.clear();
        if (const int cheapest = find_cheapest(); may_move(cheapest))
            appraise<Set>(anywhere, cheapest, losses[cheapest]);
        for (size_t i = 0; i < near.size(); ++i) {
            const auto [distance, cluster] = near[i];
            list_at_stake(cluster), appraise<Set>(anywhere, cluster, 0);
            if (are_dense && i < SHIFTED_CENTERS) try_short_shifts(covering, distance, cluster);
        }
    }

    template <class Set> void find_near(Point target) {
        const Ball<Set> around{ruler, target, ruler.distance_of(NEAR_CENTER * reach)};
        near.clear(), of_centers.select(around);
        of_centers.for_leaves([&](int leaf, Bunch points) {
            const auto apart = around.distances(points);
            const uint32_t *clusters = &of_centers.leaves.names[FAN * leaf];
            FOR_LANES(lane, apart.within(around.limit))
                if (may_move(clusters[lane])) near.push_back({apart[lane], clusters[lane]});
        });
        keep_nearest(near, MOST_CENTERS);
    }

    template <class Set> void find_open(Point target) {
        const Ball<Set> around{ruler, target, ruler.distance_of(NEAR_SAMPLE * reach)};
        open.clear(), samples.select<true>(around);
        samples.for_leaves([&](int leaf, Bunch points) {
            const auto apart = around.distances(points);
            FOR_LANES(lane, apart.within(around.limit) & samples.marked(leaf))
                open.push_back({apart[lane], FAN * leaf + lane});
        });
        if (open.size() > MOST_SAMPLES) keep_nearest(open, MOST_SAMPLES);
    }

    __attribute__((noinline)) void keep_nearest(Ranked &ranked, size_t most) {
        const auto last = ranked.begin() + std::min(most, ranked.size());
        work += 12 * ranked.size() + 20 * (last - ranked.begin());
        std::nth_element(ranked.begin(), last, ranked.end());
        ranked.erase(last, ranked.end()), std::sort(ranked.begin(), ranked.end());
    }

    int find_cheapest() {
        const int count = centers.size();
        for (int i = 0; i < std::min(count, CHECKS_PER_STEP); ++i) {
            next_to_check = next_to_check + 1 < count ? next_to_check + 1 : 0;
            int &own = cheap[next_to_check % FAN];
            if (losses[next_to_check] < losses[own]) own = next_to_check;
        }
        auto cost = [&](int cluster) { return may_move(cluster) ? losses[cluster] : INT64_MAX; };
        auto is_cheaper = [&](int a, int b) { return cost(a) < cost(b); };
        return *std::min_element(cheap.begin(), cheap.end(), is_cheaper);
    }

    template <class Set>
    void try_short_shifts(const Ball<Set> &covering, float distance, int cluster) {
        float &leeway = habits[cluster].leeway;
        const float longest = ruler.length_of(distance) - reach + leeway * reach;
        const Ball<Set> around{ruler, centers[cluster], ruler.distance_of(longest)};
        const size_t n_found = draw(close, Lens<Set>{covering, around}, FAN);
        leeway = std::clamp(leeway * (n_found > FAN ? 0.9f : 1.1f), 1e-3f, 1.f);
        count_gains<Set>(close), appraise<Set>(close, cluster, 0);
    }

    // Returns how many it has seen.
    template <class Region> size_t draw(Trial &trial, const Region &region, size_t most) {
        Boxes &tree = candidates.n_places() ? candidates : samples;
        tree.select(region, most, &draws), found.clear(), trial.count = 0;
        tree.for_leaves([&](int leaf, Bunch points) {
            FOR_LANES(lane, region.holds(points)) found.push_back(FAN * leaf + lane);
        });
        for (size_t i = 0; i < std::min(found.size(), most); ++i) {
            float point[MOST_AXES];
            if (found.size() > most) std::swap(found[i], found[i + draws.below(found.size() - i)]);
            add(trial, point, tree.leaves.read(found[i], point));
        }
        work += 2 * found.size() + (8 + 2 * ruler.axes) * trial.count;
        return found.size();
    }

    void add(Trial &trial, Point point, uint32_t name) {
        trial.points.put(trial.count, point, name);
        trial.count += !std::count(vacated.begin(), vacated.end(), name);
    }

    // Chance breaks ties.
    template <class Set> void count_gains(Trial &trial) {
        for (size_t first = 0; first < trial.count; first += FAN) {
            Line &line = trial.costs[first / FAN];
            Sixteen<Set> costs;
            for (size_t lane = 0; lane < FAN; ++lane) {
                const float luck = TIE * 0x1p-16f * draws.below(1 << 16);
                line.lanes[lane] = first + lane < trial.count ? -luck : NOWHERE;
            }
            costs.load(line);
            for (auto [distance, row] : open) {
                const Distances<Set> apart(ruler, trial.points[first / FAN], listed[row]);
                costs.add(apart, limit, -rows[row].weight, 0);
            }
            costs.store(line), work += 30 + (3 + ruler.axes) * open.size();
        }
    }

    void list_at_stake(int cluster) {
        at_stake.clear();
        for (const auto [leaf, lanes] : balls[cluster])
            FOR_LANES(lane, lanes & alone[leaf]) at_stake.push_back(FAN * leaf + lane);
        work += 4 * balls[cluster].size() + 2 * at_stake.size();
    }

    template <class Set> void charge_toll(Sixteen<Set> &costs, Distances<Set> shifts) const {
        for (int i = 0; i < costs.PARTS; ++i) {
            if (ruler.norm == Ruler::SQUARES) Set::take_roots(shifts.parts[i]);
            costs.parts[i] += (shifts.parts[i] < reach ? shifts.parts[i] : reach) * (GAIN / reach);
        }
    }

    // In place of a centre, which loses so much, and what it leaves of the samples at stake.
    template <class Set> void appraise(Trial &trial, int cluster, float loss) {
        for (size_t first = 0; first < trial.count; first += FAN) {
            const Bunch points = trial.points[first / FAN];
            Sixteen<Set> costs;
            costs.load(trial.costs[first / FAN]);
            if (is_gentle) charge_toll(costs, Distances<Set>(ruler, points, centers[cluster]));
            size_t i = 0;
            for (; i < at_stake.size() && costs.within(best.cost - loss); ++i) {
                const int row = at_stake[i];
                costs.add(Distances<Set>(ruler, points, listed[row]), limit, 0, rows[row].weight);
            }
            FOR_LANES(lane, costs.within(best.cost - loss))
                if (costs[lane] + loss < best.cost) {
                    best.cost = costs[lane] + loss, best.cluster = cluster;
                    best.name = trial.points.read(first + lane, best.to);
                }
            work += 20 + (4 + ruler.axes) * i;
        }
    }
};

}  // namespace kcenter

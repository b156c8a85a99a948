// Centres and listed samples on a chart, with the ledger of who covers whom. A row of the ledger is
// a place in the tree of samples, where the uncovered ones are marked.
#pragma once

#include <tuple>

#include "ledger.hpp"
#include "boxes.hpp"

namespace kcenter {

class Placement : public Ledger {
public:
    static constexpr int ROOMY = 13;  // of a leaf's places are filled at first

    Boxes samples;  // build it, and then call `start`
    Spots centers;

    explicit Placement(Ruler ruler) : ruler(ruler) {}

    // They cover nothing until they get a reach.
    void start(Spots spots) {
        centers = std::move(spots), k = centers.size(), reach = 0;
        take_samples(), sort_centers(), empty_balls();
    }

    // This and `add_samples` leave work for `go_on`.
    void set_reach(float length) {
        if (length == reach) return;
        is_shrinking = length < reach, n_counted = 0;
        reach = length, limit = ruler.distance_of(reach);
    }

    // The cheapest go, one after the other; or some come back, as twins of others.
    void set_count(int wanted) {
        const int before = centers.size(), count = std::min(wanted, k);
        centers.resize(std::max(before, count));
        for (int i = before; i < count; ++i) copy_center(i % before, i);
        int last = centers.size();
        for (int cluster : empty_cheapest(before - count))
            if (cluster < --last) copy_center(last, cluster), empty_ball(last);
        centers.resize(count), sort_centers();
    }

    // Returns whether any was new.
    bool add_samples(const Spots &spots) {
        const size_t before = n_listed;
        Spots unplaced{ruler.axes};
        for (size_t i = 0; i < spots.size(); ++i) {
            bool is_new = true;
            samples.for_places_in(Ball<Portable>{ruler, spots[i], 0}, [&](int) { is_new = false; });
            n_listed += is_new;
            if (is_new && (is_overgrown() || !insert(spots[i], spots.names[i])))
                unplaced.add(spots[i], spots.names[i]);
        }
        if (unplaced.size()) sort_samples(unplaced);
        return n_listed > before;
    }

    // Returns whether there is more.
    bool go_on() {
        if (!had.empty()) return samples.go_on() || (end_sorting(), true);
        with_widest([&](auto set) {
            for (int i = 0; i < BALLS_AT_ONCE && n_counted < of_centers.n_places(); ++i)
                if (const size_t place = n_counted++; of_centers.leaves.value(place, 0) < NOWHERE)
                    count_ball<decltype(set)>(of_centers.leaves.names[place]);
        });
        is_shrinking &= n_counted < of_centers.n_places();
        return n_counted < of_centers.n_places();
    }

    // Towards equal ones; but less in a crowded ball, where most samples are no obstacle.
    // In a plane, three balls in four count as crowded; each further axis takes 4 times as many.
    void fade_weights(float share) {
        vector<int64_t> sizes(centers.size(), 1);
        for (size_t i = 0; i < sizes.size(); ++i)
            for (Patch patch : balls[i]) sizes[i] += __builtin_popcount(patch.lanes);
        vector<int64_t> ranked = sizes;
        std::nth_element(ranked.begin(), ranked.begin() + ranked.size() / 4, ranked.end());
        const int64_t uncrowded = ranked[ranked.size() / 4] << 2 * std::clamp(ruler.axes - 2, 0, 8);
        for (size_t i = 0; i < sizes.size(); ++i) {
            const int usual = 1 + USUAL_WEIGHT * std::min(uncrowded, sizes[i]) / sizes[i];
            for (Patch patch : balls[i]) held[patch.leaf] = std::max<int>(held[patch.leaf], usual);
        }
        for (size_t leaf = 0; leaf < held.size(); ++leaf)
            if (const int usual = std::exchange(held[leaf], 0))
                for (size_t i = FAN * leaf; i < FAN * (leaf + 1); ++i) {
                    const int more = (usual - rows[i].weight) * share;
                    rows[i].weight += more, losses[rows[i].account] += more;
                }
        work += 3 * rows.size();
    }

    size_t n_uncovered() const { return uncovered.size(); }

protected:
    static constexpr int GAIN = 16;  // of the weight of a sample that a step cannot cover

    struct Patch { int leaf; unsigned lanes; };

    const Ruler ruler;
    float reach = 1, limit = 1;   // the radius as a length, and as a distance
    Spots listed;                 // by row; a leaf would spread a point over many cache lines
    Boxes of_centers;             // a name is a cluster
    vector<vector<Patch>> balls;  // by cluster
    vector<uint16_t> alone;       // by leaf: the lanes that are covered once
    vector<int> dropped;          // by the last move: the rows that it has left uncovered
    int64_t work = 0;

    template <class Set> void move(int cluster, Point to, uint32_t name) {
        centers.put(cluster, to, name), count_ball<Set>(cluster);
        of_centers.remove(places[cluster]);
        places[cluster] = of_centers.insert(to, cluster);
        const bool are_boxes_loose = ++n_moves > 2 * centers.size();  // they never shrink
        if (places[cluster] < 0 || are_boxes_loose) sort_centers();
    }

private:
    static constexpr int USUAL_WEIGHT = 4 * GAIN;
    static constexpr int BALLS_AT_ONCE = 16;

    vector<int> places;     // of the centres in their tree
    vector<uint16_t> held;  // by leaf; 0 between two uses
    vector<Patch> former;
    vector<std::pair<uint32_t, int>> had;  // while the samples are sorted: their names and weights
    size_t n_listed = 0, n_sorted = 0, n_counted = 0, n_moves = 0;
    bool is_shrinking = false;

    // Only what has changed since it was last counted.
    template <class Set> void count_ball(int cluster) {
        const Ball<Set> ball{ruler, centers[cluster], limit};
        vector<Patch> &patches = balls[cluster];
        former = patches, patches.clear(), dropped.clear();
        for (Patch patch : former) held[patch.leaf] = patch.lanes;
        if (!is_shrinking) samples.select(ball);
        else samples.select_again(former);
        samples.for_leaves([&](int leaf, Bunch points) {
            if (const unsigned lanes = ball.holds(points)) patches.push_back({leaf, lanes});
        });
        for (const auto [leaf, lanes] : patches) {
            FOR_LANES(lane, lanes & ~held[leaf]) count(FAN * leaf + lane, cluster, 1);
            held[leaf] &= ~lanes;
        }
        for (Patch patch : former)
            FOR_LANES(lane, std::exchange(held[patch.leaf], 0)) {
                const int row = FAN * patch.leaf + lane;
                if (count(row, cluster, -1); !covers[row].count) dropped.push_back(row);
            }
        work += 6 * (patches.size() + former.size());
    }

    void copy_center(int from, int to) {
        centers.put(to, centers[from], centers.names[from]);
        balls[to] = balls[from], count_all(to, 1);
    }

    void empty_ball(int cluster) { count_all(cluster, -1), balls[cluster].clear(); }

    void count_all(int cluster, int sign) {
        for (const auto [leaf, lanes] : balls[cluster])
            FOR_LANES(lane, lanes) count(FAN * leaf + lane, cluster, sign);
    }

    // Losses only grow meanwhile. Returns the clusters, the last first.
    vector<int> empty_cheapest(int count) {
        vector<std::pair<int64_t, int>> heap;
        vector<int> emptied;
        for (size_t i = 0; i < centers.size(); ++i) heap.push_back({-losses[i], i});
        std::make_heap(heap.begin(), heap.end()), work += 30 * heap.size();
        while (int(emptied.size()) < count) {
            std::pop_heap(heap.begin(), heap.end());
            auto &[known, cluster] = heap.back();
            if (std::exchange(known, -losses[cluster]) > -losses[cluster])
                std::push_heap(heap.begin(), heap.end());
            else
                emptied.push_back(cluster), empty_ball(cluster), heap.pop_back();
        }
        std::sort(emptied.rbegin(), emptied.rend());
        return emptied;
    }

    bool is_overgrown() const { return n_listed > n_sorted + n_sorted / 6; }

    bool insert(Point point, uint32_t name) {
        const int row = samples.insert(point, name);
        if (row < 0) return false;
        listed.put(row, point, name), rows[row].weight = GAIN, enter(row);
        of_centers.for_places_in(Ball<Portable>{ruler, point, limit}, [&](int place) {
            const int cluster = of_centers.leaves.names[place];
            vector<Patch> &patches = balls[cluster];
            auto is_own = [&](Patch patch) { return patch.leaf == row / FAN; };
            auto own = std::find_if(patches.begin(), patches.end(), is_own);
            if (own == patches.end()) own = patches.insert(own, {row / FAN, 0});
            own->lanes |= 1 << row % FAN, count(row, cluster, 1), work += patches.size();
        });
        return true;
    }

    __attribute__((noinline)) void sort_centers() {
        Spots spots = centers;
        std::iota(spots.names.begin(), spots.names.end(), 0);
        of_centers.build(std::move(spots), ROOMY), places.resize(k), n_moves = 0;
        of_centers.for_places([&](int place, uint32_t cluster) { places[cluster] = place; });
        n_counted = of_centers.n_places();
    }

    // With these new ones. While they are sorted, a name is an index of what they had.
    void sort_samples(const Spots &more) {
        Spots spots{ruler.axes};
        auto add = [&](Point point, uint32_t name, int weight) {
            spots.add(point, had.size()), had.push_back({name, weight});
        };
        spots.reserve(n_listed), had.reserve(n_listed);
        for (size_t i = 0; i < more.size(); ++i) add(more[i], more.names[i], GAIN);
        samples.for_places([&](int row, uint32_t name) {
            add(listed[row], name, rows[row].weight);
        });
        listed = {}, samples.begin(std::move(spots), ROOMY);
    }

    void take_samples() {
        const size_t n_places = samples.n_places();
        float point[MOST_AXES];
        listed = {ruler.axes}, listed.reserve(n_places), listed.resize(n_places), n_listed = 0;
        reserve_in_large_pages(rows, n_places), reserve_in_large_pages(covers, n_places);
        rows.assign(n_places, {0, GAIN});
        samples.for_places([&](int row, uint32_t) {
            listed.put(row, point, samples.leaves.read(row, point)), ++n_listed;
        });
        n_sorted = n_listed, work += (30 + 4 * ruler.axes) * n_listed;
    }

    void end_sorting() {
        take_samples();
        samples.for_places([&](int row, uint32_t &name) {
            std::tie(name, rows[row].weight) = had[name], listed.names[row] = name;
        });
        had = decltype(had)(), empty_balls();
    }

    void empty_balls() {
        vector<Row> kept = std::exchange(rows, {});
        clear(), rows.swap(kept), covers.resize(rows.size()), samples.clear_marks();
        alone.assign(samples.leaves.size(), 0), held = alone, balls.resize(k), n_counted = 0;
        for (vector<Patch> &patches : balls) patches.clear();
        for (Row &row : rows) row.account = k + 1;  // of the empty places
        samples.for_places([&](int row, uint32_t) { enter(row); });
    }

    void enter(int row) {
        rows[row].account = k, losses[k] += rows[row].weight, covers[row] = {0, 0, 0, 1};
        note_uncovered(row, [](int, int) {}), samples.flip_mark(row), work += 8;
    }

    void count(int row, int cluster, int sign) {
        const int lesser = covers[row].count - (sign < 0);  // of its counts before and after
        alone[row / FAN] ^= (lesser <= 1) << row % FAN;
        count_row(row, cluster, sign, [&](int, int) { samples.flip_mark(row); }), work += 12;
    }
};

}  // namespace kcenter

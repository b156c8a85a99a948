// Centres and listed samples on a chart, with the ledger of who covers whom. A row of the ledger is
// a place in the tree of samples.
#pragma once

#include <tuple>

#include "../../heuristics/ledger.hpp"
#include "boxes.hpp"

namespace kcenter {

class Placement : public Ledger {
public:
    explicit Placement(int norm) : ruler{norm} { samples.build({}, ROOMY); }

    void start(const vector<Spot> &spots, float length) {
        reach = length, limit = ruler.distance_of(reach), k = spots.size(), centers.resize(k);
        for (int i = 0; i < k; ++i) centers[i] = spots[i];
        sort_centers(), recount();
    }

    // Returns how many were new.
    size_t add_samples(const vector<Spot> &spots) {
        const size_t before = n_listed;
        vector<Spot> unplaced;
        for (const Spot &spot : spots) {
            bool is_known = false;
            visit(samples, spot, 0, [&](int) { is_known = true; });
            if (is_known) continue;
            ++n_listed;
            if (const int row = unplaced.empty() ? samples.insert<Portable>(spot) : -1; row >= 0) {
                rows[row].weight = 1, enter(row);
                visit(of_centers, spot, limit, [&](int at) { count(row, of_centers[at].name, 1); });
            } else {
                unplaced.push_back(spot);
            }
        }
        if (!unplaced.empty() || n_listed > n_sorted + n_sorted / 4) sort_samples(unplaced);
        return n_listed - before;
    }

    // Before `start`.
    void fade_weights() {
        for (Row &row : rows) row.weight -= (row.weight + 1) / 3;
    }

    size_t n_uncovered() const { return uncovered.size(); }

    vector<Spot> centers;

protected:
    struct Lanes { uint16_t open, alone; };  // of a leaf: those uncovered, and those covered once

    const Ruler ruler;
    float reach = 1, limit = 1;  // the radius as a length, and as a distance
    Boxes samples, of_centers;   // in the latter, a name is a cluster
    vector<Lanes> lanes;
    vector<int> chosen;  // the leaves of the last selection
    int64_t work = 0;

    template <class Set> void move(int cluster, const Spot &to) {
        const Spot from = std::exchange(centers[cluster], to);
        const Ball<Set> left{ruler, from, limit}, taken{ruler, to, limit};
        samples.select(chosen, [&](const Boxes::Node &node) {
            return (left.meets(node) | taken.meets(node)) & ~(left.holds(node) & taken.holds(node));
        });
        for (int index : chosen) {
            const unsigned now = taken.holds(samples.leaves[index]);
            FOR_BITS(lane, now ^ left.holds(samples.leaves[index]))
                count(FAN * index + lane, cluster, now >> lane & 1 ? 1 : -1);
        }
        of_centers.remove(places[cluster]);
        places[cluster] = of_centers.insert<Set>({to.at, uint32_t(cluster)});
        if (places[cluster] < 0 || ++n_moves > 2 * k) sort_centers();  // boxes never shrink
    }

private:
    static constexpr int ROOMY = 12;  // of a leaf's places are filled at first

    vector<int> places;  // of the centres in their tree
    size_t n_listed = 0, n_sorted = 0;
    int n_moves = 0;

    template <class Take> void visit(Boxes &tree, const Spot &middle, float distance, Take take) {
        const Ball<Portable> ball{ruler, middle, distance};
        tree.select(chosen, [&](const Boxes::Node &node) { return ball.meets(node); });
        for (int index : chosen)
            FOR_BITS(lane, ball.holds(tree.leaves[index])) take(FAN * index + lane);
    }

    __attribute__((noinline)) void sort_centers() {
        vector<Spot> spots = centers;
        for (int i = 0; i < k; ++i) spots[i].name = i;
        of_centers.build(std::move(spots), ROOMY), places.resize(k), n_moves = 0;
        of_centers.for_places([&](int place, uint32_t cluster) { places[cluster] = place; });
    }

    // With these new ones. While they are sorted, a name is an index of what they had.
    void sort_samples(vector<Spot> spots) {
        vector<std::pair<uint32_t, int>> had;
        for (Spot &spot : spots) had.push_back({std::exchange(spot.name, had.size()), 1});
        samples.for_places([&](int place, uint32_t name) {
            spots.push_back({samples[place].at, uint32_t(had.size())});
            had.push_back({name, rows[place].weight});
        });
        samples.build(std::move(spots), ROOMY), n_sorted = n_listed;
        rows.assign(FAN * samples.leaves.size(), {});
        samples.for_places([&](int place, uint32_t &name) {
            std::tie(name, rows[place].weight) = had[name];
        });
        work += 20 * n_listed, recount();
    }

    void recount() {
        vector<Row> kept = std::exchange(rows, {});
        clear(), rows.swap(kept), covers.resize(rows.size());
        lanes.assign(samples.leaves.size(), {});
        samples.for_places([&](int row, uint32_t) { enter(row); });
        for (int cluster = 0; cluster < k; ++cluster)
            visit(samples, centers[cluster], limit, [&](int row) { count(row, cluster, 1); });
    }

    void enter(int row) {
        rows[row].account = k, losses[k] += rows[row].weight, covers[row] = {0, 0, 0, 1};
        note_uncovered(row, [](int, int) {}), lanes[row / FAN].open |= 1 << row % FAN, work += 5;
    }

    void count(int row, int cluster, int sign) {
        const int lesser = covers[row].count - (sign < 0);  // of its counts before and after
        lanes[row / FAN].open ^= (lesser == 0) << row % FAN;
        lanes[row / FAN].alone ^= (lesser <= 1) << row % FAN;
        count_row(row, cluster, sign, [](int, int) {}), work += 8;
    }
};

}  // namespace kcenter

// Each node's nearest centre. When the centres change, only their districts are searched again.
#pragma once

#include "search.hpp"

namespace graph {

class Districts {
public:
    Search search;

    Districts(const Roads &roads, const Edges &out, const Edges &in)
        : search(roads, true), roads(roads), out(out), in(in), slots(out.n_nodes() + 1, NONE) {}

    size_t n_centers() const { return is_sound ? centers.size() : -1; }

    // The position, among the centres, of the first that is at the nearest node; or -1.
    int nearest(int node) const { return slots[search.origins[node] + 1]; }

    void set_centers(const vector<int> &nodes, const Threads &threads) {
        for (int node : centers) slots[node + 1] = NONE;
        centers = nodes;
        for (int slot = centers.size(); slot--;) slots[centers[slot] + 1] = slot;
        std::exchange(is_sound, false) ? drop_lost() : search.clear();
        for (int node : centers) search.offer(node, 0, node);
        farthest_in_runs = {};
        threads.spend(2 * slots.size()), search.finish(out, UNREACHED, threads);
        is_sound = true;
    }

    void add_center(int node, const Threads &threads) {
        if (slots[node + 1] == NONE) slots[node + 1] = centers.size();
        centers.push_back(node), is_sound = false;
        search.offer(node, 0, node), search.finish(out, UNREACHED, threads);
        is_sound = true;
    }

    // A sample's row. Distances only fall while centres are added, so each run of samples waits in
    // a queue with its last known greatest.
    Row farthest(const Threads &threads) {
        const Sites &samples = roads.samples;
        if (farthest_in_runs.empty())
            for (int first = 0; first < samples.size(); first += RUN)
                farthest_in_runs.emplace(UNREACHED, -first);
        for (int64_t work = 0;; work += 4 * RUN) {
            const auto [known, negated] = farthest_in_runs.top();
            int best = -negated;
            double most = -1;
            for (int place = best; place < std::min(RUN - negated, samples.size()); ++place)
                if (const double own = search.distances[samples.node_at[place]]; own > most)
                    best = place, most = own;
            if (most == known) return threads.spend(work + 4 * RUN), samples.rows[best];
            farthest_in_runs.pop(), farthest_in_runs.emplace(most, negated);
        }
    }

    // Whether no neighbour is farther from its centre, as at the end of a street.
    bool is_peak(int node) const {
        for (const Edge &edge : out.of(node))
            if (search.distances[edge.head] > search.distances[node]) return false;
        return true;
    }

private:
    static constexpr int NONE = -1, RUN = 64;
    static constexpr double MOST_LOST = 0.7;  // of the nodes; with more, starting afresh is quicker

    const Roads &roads;
    const Edges &out, &in;
    vector<int> centers, lost;
    vector<int> slots;  // by node, from 1
    bool is_sound = false;  // a limit may have ended the last search
    std::priority_queue<std::pair<double, int>> farthest_in_runs;

    void drop_lost() {
        lost.clear();
        for (int node = 0; node < out.n_nodes(); ++node)
            if (search.origins[node] >= 0 && nearest(node) == NONE) lost.push_back(node);
        if (lost.size() > MOST_LOST * out.n_nodes()) return search.clear();
        for (int node : lost) search.distances[node] = UNREACHED, search.origins[node] = -1;
        vector<std::pair<int, Edge>> entries;
        for (int node : lost)
            for (const Edge &edge : in.of(node))
                if (search.origins[edge.head] >= 0) entries.emplace_back(node, edge);
        for (const auto &[node, edge] : entries)
            search.offer(node, search.distances[edge.head] + edge.cost, search.origins[edge.head]);
    }
};

}  // namespace graph

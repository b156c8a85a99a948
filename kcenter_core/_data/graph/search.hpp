// Dijkstra's search, from any number of nodes, in slices between which the limits can act.
//
// Nodes wait in a ring of buckets, each as wide as a typical edge is long, and a bucket is worked
// off in any order. A node may thus be reached again, by a shorter way. Sums are exact, so the order
// changes no distance. A heap takes what is beyond the ring, and a bucket that keeps refilling.
#pragma once

#include <functional>
#include <queue>

#include "roads.hpp"

namespace graph {

class Search {
public:
    vector<double> distances;  // by node
    vector<int> origins;       // by node: where its path starts; empty unless they are kept
    vector<int> reached;       // without origins: the nodes, since `clear`

    Search(const Roads &roads, bool keeps_origins)
        : distances(roads.forward.n_nodes(), UNREACHED),
          origins(keeps_origins ? distances.size() : 0, -1),
          per_length(BUCKETS_PER_EDGE / roads.typical_cost) {}

    bool is_done() const { return !n_waiting && heap.empty(); }

    void clear() {
        for (int node : reached) distances[node] = UNREACHED;
        if (!origins.empty()) {
            std::fill(distances.begin(), distances.end(), UNREACHED);
            std::fill(origins.begin(), origins.end(), -1);
        }
        if (n_waiting)
            for (auto &bucket : ring) bucket.clear();
        reached.clear(), heap = {}, n_waiting = current = 0;
    }

    // Before `run`.
    void offer(int node, double distance, int origin) {
        current = 0, is_refilling = false;
        origins.empty() ? relax<false>(node, distance, origin) : relax<true>(node, distance, origin);
    }

    // Go on for a moment, to the nodes within the limit. Returns the operations.
    int64_t run(const Edges &edges, double limit) {
        return origins.empty() ? run_slice<false>(edges, limit) : run_slice<true>(edges, limit);
    }

    void finish(const Edges &edges, double limit, const Threads &threads) {
        while (!is_done()) threads.spend(run(edges, limit));
    }

    void around(int node, const Edges &edges, double limit, const Threads &threads) {
        clear(), offer(node, 0, node), finish(edges, limit, threads);
    }

    static constexpr int64_t SLICE = 4'000'000;

private:
    using Entry = std::pair<double, int>;
    static constexpr int64_t RING = 1024, NODE_WORK = 25, EDGE_WORK = 5, HEAP_WORK = 60;
    static constexpr size_t MOST_REFILLS = 4;
    static constexpr double BUCKETS_PER_EDGE = 1;

    const double per_length;
    vector<vector<Entry>> ring{RING};
    std::priority_queue<Entry, vector<Entry>, std::greater<>> heap;
    int64_t current = 0, n_waiting = 0;  // the bucket, and the entries of the ring
    bool is_refilling = false;

    int64_t bucket_of(double distance) const { return std::min(distance * per_length, 4e18); }

    template <bool keeps_origins> void relax(int node, double distance, int origin) {
        if (!(distance < distances[node])) return;
        if (keeps_origins) origins[node] = origin;
        else if (distances[node] == UNREACHED) reached.push_back(node);
        distances[node] = distance;
        const int64_t bucket = bucket_of(distance);
        if (bucket - current >= RING || (is_refilling && bucket == current))
            return heap.emplace(distance, node);
        ring[bucket % uint64_t(RING)].emplace_back(distance, node), ++n_waiting;
    }

    template <bool keeps_origins> int64_t settle(Entry entry, const Edges &edges, double limit) {
        const auto [distance, node] = entry;
        if (distance != distances[node]) return EDGE_WORK;
        const int origin = keeps_origins ? origins[node] : -1;
        const int64_t start = edges.starts[node], end = edges.starts[node + 1];
        for (int64_t at = start; at < end; ++at)
            if (const double sum = distance + edges.costs[at]; sum <= limit)
                relax<keeps_origins>(edges.heads[at], sum, origin);
        return NODE_WORK + EDGE_WORK * (end - start);
    }

    template <bool keeps_origins> int64_t run_slice(const Edges &edges, double limit) {
        int64_t work = 0;
        for (; !is_done() && work < SLICE; ++work) {
            if (!n_waiting) current = bucket_of(heap.top().first);
            vector<Entry> &bucket = ring[current % uint64_t(RING)];
            const size_t most = MOST_REFILLS * (bucket.size() + 4);
            for (size_t i = 0; i < bucket.size(); ++i) {
                is_refilling = i >= most;
                work += settle<keeps_origins>(bucket[i], edges, limit);
            }
            n_waiting -= bucket.size(), bucket.clear(), is_refilling = true;
            while (!heap.empty() && bucket_of(heap.top().first) <= current) {
                if (work >= SLICE) return work;
                const Entry entry = heap.top();
                heap.pop(), work += HEAP_WORK + settle<keeps_origins>(entry, edges, limit);
            }
            ++current;
        }
        return work;
    }
};

}  // namespace graph

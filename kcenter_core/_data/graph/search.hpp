// Dijkstra's search, from any number of nodes, in slices between which the limits can act.
//
// Nodes wait in a ring of buckets, each as wide as a typical edge is long, and a bucket is worked
// off in any order. A node may thus be reached again, by a shorter way. Sums are exact, so that
// changes no distance. A heap takes what is beyond the ring, and a bucket that keeps refilling.
// With a heap alone, solves on roads take twice as long.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <queue>
#include <vector>

#include "pages.hpp"

namespace graph {

using std::vector;
constexpr double UNREACHED = std::numeric_limits<double>::infinity();

struct __attribute__((packed, aligned(4))) Edge {
    double cost;
    int head;
};

struct Edges {
    const int *starts;  // by node
    const Edge *list;
};

// The samples or the candidates. A site's position is its rank in the order of the nodes.
struct Sites {
    int size;
    const int *nodes, *positions;  // by row
    const int *rows, *node_at;     // by position
    const int *firsts;             // by node: its first position
};

struct Roads {
    int n_nodes;
    double typical_cost;
    Edges forward, backward;  // forward is from centres to samples
    Sites samples, candidates;
};

class Search {
public:
    vector<double> distances;  // by node
    vector<int> origins;       // by node: where its path starts; empty unless they are kept
    vector<int> reached;       // without origins: the nodes, since `clear`
    bool lists_repeats = false;  // `reached` then has a node each time that its distance falls

    // Only the first call allocates. Large pages spare most misses of the address cache.
    void prepare(const Roads &roads, bool keeps_origins) {
        if (!distances.empty()) return;
        per_length = 1 / roads.typical_cost, ring.resize(RING);
        kcenter::reserve_in_large_pages(origins, keeps_origins * roads.n_nodes);
        kcenter::reserve_in_large_pages(distances, roads.n_nodes);
        origins.assign(keeps_origins * roads.n_nodes, -1);
        distances.assign(roads.n_nodes, UNREACHED);
    }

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
        if (!(distance < distances[node])) return;
        if (!origins.empty()) origins[node] = origin;
        else if (lists_repeats || distances[node] == UNREACHED) reached.push_back(node);
        distances[node] = distance, current = 0, enqueue({distance, node}, false);
    }

    // Go on for a moment, to the nodes within the limit. Returns the operations.
    int64_t run(const Edges &edges, double limit) {
        return origins.empty() ? run_slice<false>(edges, limit) : run_slice<true>(edges, limit);
    }

    static constexpr int64_t SLICE = 4'000'000;

private:
    struct Entry {
        double distance;
        int node;
        bool operator>(const Entry &other) const { return distance > other.distance; }
    };
    static constexpr int64_t RING = 1024, ROUND_WORK = 30, NODE_WORK = 30, EDGE_WORK = 5;
    static constexpr int64_t HEAP_WORK = 60;
    static constexpr int MOST_REFILLS = 8;

    double per_length = 1;
    vector<vector<Entry>> ring;
    std::priority_queue<Entry, vector<Entry>, std::greater<>> heap;
    vector<Entry> taken, improved;
    vector<int> fresh;
    int64_t current = 0, n_waiting = 0;  // the bucket, and the entries of the ring

    int64_t bucket_of(double distance) const { return std::min(distance * per_length, 4e18); }

    void enqueue(Entry entry, bool is_closed) {
        const int64_t bucket = bucket_of(entry.distance);
        if (bucket - current >= RING || (is_closed && bucket == current)) return heap.push(entry);
        ring[bucket % uint64_t(RING)].push_back(entry), ++n_waiting;
    }

    // The entries that are taken. Its loops have no branch that depends on a distance, which would
    // be mispredicted half of the time, and keep the next reads from starting.
    template <bool keeps_origins> int64_t settle(const Edges &edges, double limit, bool is_closed) {
        double *const known = distances.data();
        const Edge *const list = edges.list;
        const int *const starts = edges.starts;
        size_t n_live = 0, n_edges = 0, n_improved = 0, n_fresh = 0;
        for (const Entry entry : taken) {
            const bool is_live = entry.distance == known[entry.node];
            const Edge *const first = list + starts[entry.node];
            __builtin_prefetch(first), __builtin_prefetch(first + 5);
            taken[n_live] = entry, n_live += is_live;
            n_edges += is_live * (starts[entry.node + 1] - starts[entry.node]);
        }
        if (improved.size() <= n_edges)
            improved.resize(2 * n_edges + 1), fresh.resize(improved.size());
        Entry *const better = improved.data();
        int *const first_seen = fresh.data();
        const double listed_from = lists_repeats ? 0 : UNREACHED;
        for (size_t i = 0; i < n_live; ++i) {
            const int node = taken[i].node, origin = keeps_origins ? origins[node] : -1;
            const double distance = known[node];
            const Edge *const end = list + starts[node + 1];
            for (const Edge *edge = list + starts[node]; edge < end; ++edge) {
                const int head = edge->head;
                const double old = known[head], sum = distance + edge->cost;
                const bool is_better = (sum < old) & (sum <= limit);
                const double either[] = {old, sum};
                known[head] = either[is_better];
                better[n_improved] = {sum, head}, n_improved += is_better;
                if (keeps_origins) origins[head] ^= (origins[head] ^ origin) & -int(is_better);
                else first_seen[n_fresh] = head, n_fresh += is_better & (old >= listed_from);
            }
        }
        reached.insert(reached.end(), first_seen, first_seen + n_fresh);
        for (size_t i = 0; i < n_improved; ++i) enqueue(better[i], is_closed);
        taken.clear();
        return ROUND_WORK + NODE_WORK * n_live + EDGE_WORK * n_edges;
    }

    template <bool keeps_origins> int64_t run_slice(const Edges &edges, double limit) {
        int64_t work = 0;
        for (; !is_done() && work < SLICE; ++work) {
            if (!n_waiting) current = bucket_of(heap.top().distance);
            vector<Entry> &bucket = ring[current % uint64_t(RING)];
            for (int refills = 0; !bucket.empty() || is_heap_due(); ++refills) {
                if (work >= SLICE && refills > MOST_REFILLS && bucket.empty()) return work;
                taken.assign(bucket.begin(), bucket.end());
                n_waiting -= bucket.size(), bucket.clear();
                for (; is_heap_due() && (!refills || taken.empty()); work += HEAP_WORK)
                    taken.push_back(heap.top()), heap.pop();
                work += settle<keeps_origins>(edges, limit, refills >= MOST_REFILLS);
            }
            ++current;
        }
        return work;
    }

    bool is_heap_due() const { return !heap.empty() && bucket_of(heap.top().distance) <= current; }
};

}  // namespace graph

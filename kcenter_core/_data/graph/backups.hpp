// Each node's few nearest centres, by one search in which it is settled once for each.
#pragma once

#include "search.hpp"

namespace graph {

class NearestFew {
public:
    NearestFew(const Roads &roads, int count) : roads(roads), count(count) {}

    double distance(int node, int rank) const {
        return rank < sizes[node] ? labels[size_t(count) * node + rank].distance : UNREACHED;
    }
    // The position of the first among the centres, or -1.
    int nearest(int node) const { return sizes[node] ? labels[size_t(count) * node].center : -1; }

    void set_centers(const vector<int> &nodes, const Threads &threads) {
        const Edges &edges = roads.forward;
        std::priority_queue<Label> queue;
        sizes.assign(edges.n_nodes(), 0), labels.resize(size_t(count) * sizes.size());
        for (size_t center = 0; center < nodes.size(); ++center)
            queue.push({0, nodes[center], int(center)});
        for (int64_t steps = 1; !queue.empty(); ++steps) {
            const Label label = queue.top();
            queue.pop();
            if (steps % STEPS_AT_ONCE == 0) threads.spend(STEP_WORK * STEPS_AT_ONCE);
            if (!has_room(label.node, label.center)) continue;
            labels[size_t(count) * label.node + sizes[label.node]++] = label;
            for (const Edge &edge : edges.of(label.node))
                if (has_room(edge.head, label.center))
                    queue.push({label.distance + edge.cost, edge.head, label.center});
        }
    }

private:
    static constexpr int STEPS_AT_ONCE = 1024, STEP_WORK = 100;

    struct Label {
        double distance;
        int node, center;
        bool operator<(const Label &other) const { return distance > other.distance; }
    };

    const Roads &roads;
    const int count;
    vector<int> sizes;
    vector<Label> labels;

    bool has_room(int node, int center) const {
        for (int rank = 0; rank < sizes[node]; ++rank)
            if (labels[size_t(count) * node + rank].center == center) return false;
        return sizes[node] < count;
    }
};

}  // namespace graph

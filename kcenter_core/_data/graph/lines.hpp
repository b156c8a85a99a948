// The distance of a single pair, for a strategy that measures by itself. It takes a whole search,
// so the sample's distances from all candidates are kept.
#pragma once

#include <mutex>
#include <unordered_map>

#include "search.hpp"

namespace graph {

class Lines {
public:
    Lines(const Roads &roads, size_t most) : roads(roads), most(most) {}

    // Any thread may call it.
    double between(Row sample, Row candidate) {
        const std::lock_guard lock(mutex);
        auto found = lines.find(sample);
        if (found == lines.end()) {
            if (lines.size() >= most) lines.erase(lines.begin());
            found = lines.emplace(sample, line_of(sample)).first;
        }
        return found->second[candidate];
    }

private:
    const Roads &roads;
    const size_t most;
    std::mutex mutex;
    std::unordered_map<Row, vector<double>> lines;

    vector<double> line_of(Row sample) const {
        Search search(roads, false);
        search.offer(roads.samples.nodes[sample], 0, -1);
        while (!search.is_done()) search.run(roads.backward(), UNREACHED);
        vector<double> line;
        for (int node : roads.candidates.nodes) line.push_back(search.distances[node]);
        return line;
    }
};

}  // namespace graph

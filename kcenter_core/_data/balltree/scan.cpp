// The ball tree's construction, range searches and nearest-neighbour search, compiled only once.
#include "scan.hpp"

namespace balltree {

Tree::Tree(const Frame &frame, Source source, const vector<Row> &chosen, const Threads &threads)
    : frame(frame), source(source), rows(chosen.begin(), chosen.end()) {
    if (rows.empty()) rows.resize(source.count), std::iota(rows.begin(), rows.end(), 0);
    cells.push_back({0, Size(rows.size())}), pivots.resize(frame.features);
    vector<Split> level(1, {0, USUAL_LEAF, mean_length()});
    for (int depth = 0; !level.empty(); ++depth) level = split(level, depth, threads);
    pack(threads);
}

void Scan::run(Take take) {
    Query query{*this, take};
    Walk(tree, probes, query, threads).run();
}

void Scan::list(const int32_t *labels, vector<int> *balls) {
    run([&](const Found &found) {
        int own[PANEL_LANES], members[PANEL_LANES];
        for (int lane = 0; lane < found.lanes; ++lane)
            own[lane] = labels ? labels[found.rows[lane]] : found.rows[lane];
        int64_t work = 2 * found.lanes;
        for (const Hit *hit = found.first; hit < found.last; ++hit) {
            int size = 0;
            FOR_LANES(lane, hit->mask)
                members[size] = own[lane], size += !labels || own[lane] >= 0;
            balls[hit->probe].insert(balls[hit->probe].end(), members, members + size);
            work += 25 + 2 * size;
        }
        return work;
    });
}

void Scan::mark(uint8_t *has_any) {
    run([&](const Found &found) {
        for (const Hit *hit = found.first; hit < found.last; ++hit) has_any[hit->probe] = true;
        return found.last - found.first;
    });
}

void Scan::find_heaviest(const int64_t *weights, int groups, Load *heaviest) {
    sample_weights = weights, enclosures.resize(tree.cells.size());
    run([&](const Found &found) {
        Enclosure &leaf = enclosures[found.leaf];
        int64_t loads[PANEL_LANES] = {}, common = leaf.weight, work = 100;
        for (const Hit *hit = found.first; hit < found.last; ++hit) {
            const int size = __builtin_popcountll(hit->mask);
            const int64_t weight = weights[hit->probe];
            if (size == found.lanes) common += weight;
            else if (size > FEW_LANES) add_loads(loads, found.lanes, hit->mask, weight);
            else FOR_LANES(lane, hit->mask) loads[lane] += weight;
            work += 10 + std::min(size, FEW_LANES);
        }
        for (int lane = 0; common && lane < found.lanes; ++lane) loads[lane] += common;
        const int top = std::max_element(loads, loads + found.lanes) - loads;
        const int group = found.rows[0] % groups;
        leaf.note(loads[top], found.rows[top]);
        for (const Hit *hit = found.first; hit < found.last; ++hit) {
            Load &best = heaviest[Size(hit->probe) * groups + group];
            if (loads[top] <= best.weight) continue;
            FOR_LANES(lane, hit->mask >> top & 1 ? uint64_t(1) << top : hit->mask) {
                if (loads[lane] > best.weight) best = {found.rows[lane], loads[lane]};
                work += 2;
            }
        }
        return work;
    });
    answer_enclosing(groups, heaviest);
}

void Scan::keep(const vector<double> &needed, size_t share, Neighbours *kept) {
    vector<size_t> room(radii.size(), 2 * share);
    keeps_distances = true;
    run([&](const Found &found) {
        const float *distance = found.distances;
        for (const Hit *hit = found.first; hit < found.last; ++hit) {
            Neighbours &own = kept[hit->probe];
            own.slack = std::max(own.slack, found.slack);
            FOR_LANES(lane, hit->mask) own.listed.push_back({found.rows[lane], *distance++});
            if (own.listed.size() > room[hit->probe])
                room[hit->probe] = 2 * thin_out(hit->probe, needed[hit->probe], share, own);
        }
        return 30 * (found.last - found.first) + 8 * (distance - found.distances);
    });
    for (size_t i = 0; i < radii.size(); ++i) {
        thin_out(i, needed[i], share, kept[i]);
        kept[i].listed.shrink_to_fit(), kept[i].within = radii[i];
    }
}

// The nearest pivots lead to a near row, and a range search within its distance finds the nearest.
std::pair<double, Row> find_nearest(const Tree &tree, const Source &source, Row probe, Exact exact,
                                    Threads threads) {
    const Frame &frame = tree.frame;
    vector<float> point(frame.features);
    frame.place(source, &probe, 1, point.data());
    const Cell *cell = &tree.cells[0];
    for (const int only = 0; cell->n_children;) {
        float lengths[STRIP];
        const Chosen chosen{point.data(), &only, 1, frame.features};
        measure(frame.norm, tree.children_of(*cell), chosen, Lengths{lengths});
        const int child = std::min_element(lengths, lengths + cell->n_children) - lengths;
        cell = &tree.cells[cell->first_child + child];
    }
    std::pair<double, Row> best{INFINITY, 0};
    auto consider = [&](uint32_t row) {
        best = std::min(best, {exact(probe, row), row});
        threads.spend(20 + 2 * frame.features);
    };
    std::for_each_n(&tree.rows[cell->start], cell->size, consider);
    vector<int> ball;
    Scan(tree, source, {probe}, {best.first}, exact, threads).list(nullptr, &ball);
    std::for_each(ball.begin(), ball.end(), consider);
    return best;
}

}  // namespace balltree

// An even net of the samples, where there are too many to list, and candidates to go with it.
//
// Each district of near samples has a farthest-first traversal of its own. The net is the steps of
// all that went farthest, so it has the strays and the rim, and few where samples are dense.
#pragma once

#include <numeric>

#include "bunches.hpp"

namespace kcenter {

class Survey {
public:
    using Rows = vector<int64_t>;

    vector<Rows> districts;  // at first, the lane's cells

    void begin(Ruler given, size_t n_rows, size_t size_of_net) {
        const size_t least = std::max(SMALLEST_DISTRICT, STEPS_PER_DISTRICT * n_rows / size_of_net);
        ruler = given, n_kept = wanted = size_of_net;
        for (Rows &cell : std::exchange(districts, {}))
            if (districts.empty() || districts.back().size() >= least)
                districts.push_back(std::move(cell));
            else
                districts.back().insert(districts.back().end(), cell.begin(), cell.end());
    }

    // Returns the work.
    int64_t traverse(uint32_t district, const Spots &spots) {
        const size_t n_bunches = (spots.size() + FAN - 1) / FAN, before = steps.size();
        bunches.reset(ruler.axes, n_bunches), gaps.assign(n_bunches, Line(-1));
        for (size_t i = 0; i < spots.size(); ++i)
            bunches.put(i, spots[i], 0), gaps[i / FAN].lanes[i % FAN] = INFINITY;
        with_widest([&](auto set) {
            Farthest next{INFINITY, 0};
            while (next.gap > spacing && steps.size() < before + wanted) {
                steps.push_back({next.gap, spots.names[next.place], district});
                next = approach<decltype(set)>(spots[next.place]);
            }
        });
        const int64_t n_measured = spots.size() + (steps.size() - before) * n_bunches;
        if (steps.size() > n_kept + wanted / 4) keep_farthest();
        return (4 + ruler.axes) * n_measured;
    }

    Rows net() {
        Rows rows;
        if (steps.size() > wanted) keep_farthest();
        for (const Step &step : steps) rows.push_back(step.row);
        return rows;
    }

    // After `net`: about so many rows, equally many for each of its own where a district has them.
    Rows candidates(double count) const {
        vector<double> shares(districts.size());
        for (const Step &step : steps) ++shares[step.district];
        auto part = [&](size_t i, double factor) {
            return std::min<size_t>(factor * shares[i], districts[i].size());
        };
        double low = 1, high = count;
        for (int round = 0; round < HALVINGS; ++round) {
            double total = 0, middle = std::sqrt(low * high);
            for (size_t i = 0; i < districts.size(); ++i) total += part(i, middle);
            (total > count ? high : low) = middle;
        }
        Rows rows;
        for (size_t i = 0; i < districts.size(); ++i)
            for (size_t at = 0, size = part(i, low); at < size; ++at)
                rows.push_back(districts[i][at * districts[i].size() / size]);
        return rows;
    }

private:
    static constexpr size_t SMALLEST_DISTRICT = 200, STEPS_PER_DISTRICT = 12;  // on average
    static constexpr int HALVINGS = 12;

    struct Step { float gap; uint32_t row, district; };
    struct Farthest { float gap; size_t place; };

    Ruler ruler;
    size_t wanted = 0, n_kept = 0;
    vector<Step> steps;
    float spacing = 0;  // a shorter step is no part of the net
    Bunches bunches;    // of the district in hand,
    vector<Line> gaps;  // and their distances from its steps

    template <class Set> Farthest approach(Point taken) {
        Farthest farthest{spacing, 0};
        for (size_t i = 0; i < gaps.size(); ++i) {
            Distances<Set> apart(ruler, bunches[i], taken);
            for (int part = 0; part < apart.PARTS; ++part) {
                const auto &known = apart.part_of(gaps[i], part);
                apart.parts[part] = known < apart.parts[part] ? known : apart.parts[part];
            }
            apart.store(gaps[i]);
            FOR_LANES(lane, apart.within(farthest.gap) ^ UINT16_MAX)
                if (apart[lane] > farthest.gap) farthest = {apart[lane], FAN * i + lane};
        }
        return farthest;
    }

    // They keep their order, and those that tie with the last stay.
    void keep_farthest() {
        vector<float> lengths;
        for (const Step &step : steps) lengths.push_back(step.gap);
        std::nth_element(lengths.begin(), lengths.end() - wanted, lengths.end());
        spacing = lengths.end()[-wanted];
        auto is_short = [&](const Step &step) { return step.gap < spacing; };
        steps.erase(std::remove_if(steps.begin(), steps.end(), is_short), steps.end());
        n_kept = steps.size();
    }
};

}  // namespace kcenter

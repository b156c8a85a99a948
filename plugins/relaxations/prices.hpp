// What a set of each group costs in the relaxation: nothing below the group's least, which is paid
// for anyway, and much above its most. These are two more multipliers for each group.
#pragma once

#include "case.hpp"

namespace kcenter {

class Prices {
public:
    struct Group {
        float least, most, rebate, surcharge, count = 0;
        float below = PENALTY / std::sqrt(1 + least), above = PENALTY / std::sqrt(1 + most);

        float next_rebate() const { return std::clamp(rebate + below * (least - count), 0.f, 1.f); }
        float next_surcharge() const {
            return std::clamp(surcharge + above * (count - most), 0.f, HIGHEST);
        }
        float price() const { return 1 - next_rebate() + next_surcharge(); }
        float curvature() const {
            return (least > 0) * below + (next_surcharge() > 0 || count + 1 > most) * above;
        }
    };
    vector<Group> groups;

    explicit Prices(const Case &table) {
        for (int group = 0; group < table.quotas.size(); ++group) {
            const float price = size_t(group) < table.prices.size() ? table.prices[group] : 1;
            const float least = std::max(table.quotas.least[group], 0);
            const float most = std::max(table.quotas.most[group], 0);
            groups.push_back({least, most, std::max(1 - price, 0.f) * (least > 0),
                              std::max(price - 1, 0.f)});
        }
    }

    // A step on the multipliers. Returns their part of the augmented Lagrangian.
    double update() {
        double value = 0;
        for (Group &own : groups) {
            const float rebate = own.next_rebate(), surcharge = own.next_surcharge();
            value += rebate * (own.least - own.count) + surcharge * (own.count - own.most);
            value -= (rebate - own.rebate) * (rebate - own.rebate) / (2 * own.below);
            value -= (surcharge - own.surcharge) * (surcharge - own.surcharge) / (2 * own.above);
            own.rebate = rebate, own.surcharge = surcharge;
        }
        return value;
    }

private:
    static constexpr float PENALTY = 0.7f, HIGHEST = 1000;
};

}  // namespace kcenter

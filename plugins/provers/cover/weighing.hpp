// The one argument that closes a node, in integers: the rows' weights come to more than the budget
// of columns can carry. Any weights make a valid argument.
#pragma once

#include "table.hpp"

namespace cover {

class Weighing {
public:
    // From the node's weights. Each is divided by the load of its heaviest column, so that an error
    // of the relaxation stays local, and is then raised as far as its columns have room.
    explicit Weighing(Table &table) : table(table), weights(table.n_rows), loads(table.n_columns) {
        const vector<Row> &rows = table.node.rows;
        vector<int> heavy;
        vector<float> rough(table.n_columns);
        for (int row = 0; row < table.n_rows; ++row)
            if (float weight = rows[row].weight; weight > 0) {
                heavy.push_back(row);
                table.for_terms(row, [&](int at, int factor) { rough[at] += weight * factor; });
            }
        for (int row : heavy) {
            float peak = LIGHT;
            table.for_terms(row, [&](int column, int) { peak = std::max(peak, rough[column]); });
            add(row, std::min(rows[row].weight / peak, 1.0f) * UNIT);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        for (int row : heavy) {
            float room = UNIT;
            table.for_terms(row, [&](int column, int factor) {
                room = std::min(room, float(heaviest - loads[column]) / factor);
            });
            if (room > 2) add(row, room - 1);
        }
        for (int64_t load : loads) heaviest = std::max(heaviest, load);
        table.spend(3 * table.size());
    }

    bool refutes() const { return total > table.node.budget * heaviest; }

    // Note the argument if it closes the node, or rules out columns that carry too little.
    // Returns how many it has ruled out.
    int apply() {
        int n_light = 0;
        for (int column = 0; column < table.n_columns && !refutes(); ++column)
            if (total - loads[column] > (table.node.budget - 1) * heaviest)
                table.drop_column(column), ++n_light;
        if (table.node.record && (n_light || refutes())) {
            vector<int> operands;
            for (int row = 0; row < table.n_rows; ++row)
                if (weights[row])
                    operands.insert(operands.end(), {table.node.rows[row].number, weights[row]});
            table.node.note(WEIGH, operands);
        }
        return n_light;
    }

private:
    static constexpr float LIGHT = 0.95f;  // a lighter column holds no weight down
    static constexpr int UNIT = 1 << 22;

    Table &table;
    vector<int> weights;
    vector<int64_t> loads;
    int64_t total = 0, heaviest = 1;

    void add(int row, int weight) {
        weights[row] += weight;
        total += int64_t(weight) * table.node.rows[row].need;
        table.for_terms(row, [&](int column, int64_t factor) { loads[column] += weight * factor; });
    }
};

}  // namespace cover

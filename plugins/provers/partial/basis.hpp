// The inverse of a small square matrix whose rows and columns come and go.
#pragma once

#include <vector>

namespace partial {

class Basis {
public:
    using Line = std::vector<double>;
    std::vector<Line> inverse{{1.0}};  // [column][row] of the matrix

    int size() const { return inverse.size(); }

    // Add a row that has 1 in these columns, and a column that has 1 in that row alone.
    void grow(const std::vector<int> &ones) {
        Line line(size() + 1);
        for (int column : ones)
            for (int row = 0; row < size(); ++row) line[row] -= inverse[column][row];
        line.back() = 1;
        for (Line &old : inverse) old.push_back(0);
        inverse.push_back(line);
    }

    // `solved` is the inverse times the new column.
    void replace(int position, const Line &solved) {
        Line &pivot = inverse[position];
        const int n = size();
        for (double &value : pivot) value /= solved[position];
        for (int column = 0; column < n; ++column) {
            const double factor = solved[column];
            if (column == position || factor == 0) continue;
            double *line = inverse[column].data();
            for (int row = 0; row < n; ++row) line[row] -= factor * pivot[row];
        }
    }

    // The converse of `grow`. The last row and column take the places of these.
    void shrink(int position, int row) {
        inverse[position].swap(inverse.back());
        inverse.pop_back();
        for (Line &line : inverse) line[row] = line.back(), line.pop_back();
    }
};

}  // namespace partial

// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/parity_matrix.h"

#include <climits>

namespace gr::afdmim
{

ParityMatrix grow_edges(int n_columns, int n_rows, int column_weight)
{
    std::vector<std::vector<int>> rows(n_rows), columns(n_columns);
    for (int column = 0; column < n_columns; ++column)
        for (int edge = 0; edge < column_weight; ++edge) {
            std::vector<int> distance(n_rows, INT_MAX), queue = columns[column];
            for (int row : queue)
                distance[row] = 0;
            for (size_t i = 0; i < queue.size(); ++i)
                for (int neighbour : rows[queue[i]])
                    for (int row : columns[neighbour])
                        if (distance[row] == INT_MAX) {
                            distance[row] = distance[queue[i]] + 1;
                            queue.push_back(row);
                        }

            const auto cost = [&](int row) { return std::pair(-distance[row], rows[row].size()); };
            int best = 0;
            for (int row = 1; row < n_rows; ++row)
                if (cost(row) < cost(best))
                    best = row;
            rows[best].push_back(column);
            columns[column].push_back(best);
        }
    return {n_columns, rows};
}

} // namespace gr::afdmim

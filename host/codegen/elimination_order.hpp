// Which entries the LU factors of a sparse matrix have, and the order of the pivots that keeps them few.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace synbasin::host {

struct EliminationOrder {
  std::vector<int> table;  // as kernels/math/sparse_factors.hpp reads it
  std::size_t entries = 0;
  double products = 0;                                // that the elimination takes
  std::map<std::pair<int, int>, std::size_t> places;  // among those, of each row and column that was given
};

// Nothing if the factors would have more than `most_entries`. The diagonal must be among those `given`.
std::optional<EliminationOrder> order_elimination(int size, const std::vector<std::pair<int, int>>& given,
                                                  std::size_t most_entries);

}  // namespace synbasin::host

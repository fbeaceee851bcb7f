#include "host/codegen/elimination_order.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <set>

namespace synbasin::host {
namespace {

// By approximate minimum degree.
std::vector<int> choose_pivots(int size, const std::vector<std::pair<int, int>>& given) {
  std::vector<Eigen::Triplet<float>> ones;
  ones.reserve(given.size());
  for (const auto& [row, column] : given) ones.emplace_back(row, column, 1);
  Eigen::SparseMatrix<float> pattern(size, size);
  pattern.setFromTriplets(ones.begin(), ones.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace

std::optional<EliminationOrder> order_elimination(int size, const std::vector<std::pair<int, int>>& given,
                                                  std::size_t most_entries) {
  const std::vector<int> pivots = choose_pivots(size, given);
  std::vector<int> turn(size);
  for (int k = 0; k < size; ++k) turn[pivots[k]] = k;
  // From here on a variable goes by its turn, and an entry stands for its mirror image too.
  std::vector<std::set<int>> later(size);
  for (const auto& [row, column] : given) {
    if (row != column) later[std::min(turn[row], turn[column])].insert(std::max(turn[row], turn[column]));
  }
  EliminationOrder found{std::vector<int>(4 * static_cast<std::size_t>(size))};
  std::vector<std::vector<int>> rows(size);
  for (int k = 0; k < size; ++k) {
    const std::size_t first = found.entries;
    const std::size_t diagonal = first + rows[k].size();
    rows[k].push_back(k);
    rows[k].insert(rows[k].end(), later[k].begin(), later[k].end());
    if ((found.entries += rows[k].size()) > most_entries) return std::nullopt;
    found.products += static_cast<double>(later[k].size() * later[k].size());
    found.table[k] = pivots[k];
    for (int part = 1; const std::size_t place : {first, diagonal, found.entries})
      found.table[part++ * size + pivots[k]] = static_cast<int>(place);
    for (const int column : rows[k]) found.table.push_back(pivots[column]);
    for (const int row : later[k]) rows[row].push_back(k);
    // A pivot joins all that it touches, and the first of those passes that on to the others.
    if (!later[k].empty()) later[*later[k].begin()].insert(std::next(later[k].begin()), later[k].end());
    later[k].clear();
  }
  for (const auto& [row, column] : given) {
    const std::vector<int>& columns = rows[turn[row]];
    found.places[{row, column}] =
        found.table[size + row] + (std::ranges::lower_bound(columns, turn[column]) - columns.begin());
  }
  return found;
}

}  // namespace synbasin::host

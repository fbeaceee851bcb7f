#include "host/fates/basin_map.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

constexpr u64 box = 5;

double entropy_of_box(const BasinMap& map, u64 row, u64 column) {
  std::array<int, box * box> fates{};
  for (u64 k = 0; k < box; ++k) std::copy_n(&map.fates[(row + k) * map.columns + column], box, &fates[k * box]);
  if (std::ranges::count(fates, fates[0]) == box * box) return 0;
  std::ranges::sort(fates);
  double entropy = 0;
  for (auto* from = fates.begin(); from != fates.end();) {
    auto* const to = std::upper_bound(from, fates.end(), *from);
    const double share = static_cast<double>(to - from) / (box * box);
    entropy -= share * std::log(share);
    from = to;
  }
  return entropy;
}

// The share of pairs of points, `apart` along either axis, that differ in fate.
double uncertain_share(const BasinMap& map, u64 apart) {
  u64 differing = 0;
  for (u64 row = 0; row + apart < map.rows; ++row) {
    const int* here = &map.fates[row * map.columns];
    for (u64 c = 0; c + apart < map.columns; ++c)
      differing += (here[c] != here[c + apart] ? 1 : 0) + (here[c] != here[c + apart * map.columns] ? 1 : 0);
  }
  return static_cast<double>(differing) / static_cast<double>(2 * (map.rows - apart) * (map.columns - apart));
}

}  // namespace

std::optional<Fractality> measure_fractality(const BasinMap& map) {
  if (std::min(map.rows, map.columns) < box) return std::nullopt;
  double total = 0;
  double boxes = 0;
  double boundary_boxes = 0;
  for (u64 row = 0; row + box <= map.rows; row += box) {
    for (u64 column = 0; column + box <= map.columns; column += box) {
      const double entropy = entropy_of_box(map, row, column);
      total += entropy;
      boxes += 1;
      boundary_boxes += entropy > 0 ? 1 : 0;
    }
  }
  Fractality found{total / boxes, boundary_boxes > 0 ? total / boundary_boxes : 0, {}};
  // The least-squares slope through the distances 1, 2, 4 and 8, on logarithmic scales.
  if (std::min(map.rows, map.columns) < 64) return found;
  double slope = 0;
  for (int k = 0; k < 4; ++k) slope += (k - 1.5) / 5 * std::log2(uncertain_share(map, 1U << k));
  if (std::isfinite(slope)) found.uncertainty_exponent = slope;
  return found;
}

}  // namespace synbasin::host

#include "host/fates/basins/basin_map.hpp"

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

constexpr u64 box = 5;

// Points that are not `decided` are left out of every measure.
double entropy_of_box(const BasinMap& map, const std::vector<bool>& decided, u64 row, u64 column) {
  std::array<int, box * box> fates{};
  for (u64 k = 0; k < box; ++k) std::copy_n(&map.fates[(row + k) * map.columns + column], box, &fates[k * box]);
  if (std::ranges::count(fates, fates[0]) == box * box) return 0;
  auto* const end = std::remove_if(fates.begin(), fates.end(), [&](int fate) { return !decided[fate]; });
  std::sort(fates.begin(), end);
  double entropy = 0;
  for (auto* from = fates.begin(); from != end;) {
    auto* const to = std::upper_bound(from, end, *from);
    const double share = static_cast<double>(to - from) / static_cast<double>(end - fates.begin());
    entropy -= share * std::log(share);
    from = to;
  }
  return entropy;
}

// The share of pairs of points, `apart` along either axis, that differ in fate.
double uncertain_share(const BasinMap& map, const std::vector<bool>& decided, u64 apart) {
  u64 differing = 0;
  u64 pairs = 0;
  for (u64 row = 0; row + apart < map.rows; ++row) {
    const int* here = &map.fates[row * map.columns];
    for (u64 c = 0; c + apart < map.columns; ++c) {
      for (const int other : {here[c + apart], here[c + apart * map.columns]}) {
        if (!decided[here[c]] || !decided[other]) continue;
        ++pairs;
        differing += here[c] != other ? 1 : 0;
      }
    }
  }
  return static_cast<double>(differing) / static_cast<double>(pairs);
}

}  // namespace

std::optional<Fractality> measure_fractality(const BasinMap& map, const std::vector<bool>& decided) {
  if (std::min(map.rows, map.columns) < box) return std::nullopt;
  double total = 0;
  double boxes = 0;
  double boundary_boxes = 0;
  for (u64 row = 0; row + box <= map.rows; row += box) {
    for (u64 column = 0; column + box <= map.columns; column += box) {
      const double entropy = entropy_of_box(map, decided, row, column);
      total += entropy;
      boxes += 1;
      boundary_boxes += entropy > 0 ? 1 : 0;
    }
  }
  Fractality found{total / boxes, boundary_boxes > 0 ? total / boundary_boxes : 0, {}};
  // The least-squares slope through the distances 1, 2, 4 and 8, on logarithmic scales.
  if (std::min(map.rows, map.columns) < 64) return found;
  double slope = 0;
  for (int k = 0; k < 4; ++k) slope += (k - 1.5) / 5 * std::log2(uncertain_share(map, decided, 1U << k));
  if (std::isfinite(slope)) found.uncertainty_exponent = slope;
  return found;
}

}  // namespace synbasin::host

#include "host/maps/basin_map.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

namespace synbasin::host {
namespace {

constexpr u64 box = Entropy::box;

// Points that are not `decided` are left out of every measure.
double entropy_of_box(const MapView& map, const std::vector<bool>& decided, u64 row, u64 column) {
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
double uncertain_share(const MapView& map, const std::vector<bool>& decided, u64 apart) {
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

MapView BasinMap::view(const Window& window) const {
  MapView view{window, fates(window)};
  view.fates.resize(window.size(), int{view.fates[0]});
  return view;
}

Entropy measure_entropy(const BasinMap& map, u64 layer, const std::vector<bool>& decided) {
  const std::vector<Window> windows = map.grid.cover(layer, 200 * box);
  std::vector<std::pair<double, double>> sums(windows.size());  // the entropy, and the boxes that have any
  tbb::parallel_for(std::size_t{0}, windows.size(), [&](std::size_t k) {
    const MapView view{windows[k], map.fates(windows[k])};
    for (u64 row = 0; row + box <= view.rows && view.fates.size() > 1; row += box) {
      for (u64 column = 0; column + box <= view.columns; column += box) {
        const double entropy = entropy_of_box(view, decided, row, column);
        sums[k].first += entropy;
        sums[k].second += entropy > 0 ? 1 : 0;
      }
    }
  });
  double total = 0;
  double mixed = 0;
  for (const auto& [entropy, boxes] : sums) {
    total += entropy;
    mixed += boxes;
  }
  const u64 boxes = (map.grid.rows / box) * (map.grid.columns / box);
  return {total / static_cast<double>(boxes), mixed > 0 ? total / mixed : 0, mixed / static_cast<double>(boxes)};
}

// The least-squares slope through the distances 1, 2, 4 and 8, on logarithmic scales.
std::optional<double> uncertainty_on_grid(const MapView& view, const std::vector<bool>& decided) {
  double slope = 0;
  for (int k = 0; k < 4; ++k) slope += (k - 1.5) / 5 * std::log2(uncertain_share(view, decided, 1U << k));
  return std::isfinite(slope) ? std::optional(slope) : std::nullopt;
}

}  // namespace synbasin::host

// A finished map. It may be far larger than memory, so it is read a window at a time, on any thread.
#pragma once

#include <functional>

#include "host/maps/grid.hpp"

namespace synbasin::host {

// The values in a window, by rows. A single one may stand for them all.
using Patch = std::vector<int>;

// A number at each point, or NaN.
struct MapLayer {
  std::string name;
  std::function<std::vector<float>(const Window&)> read;
};

// The fates in a window, each spelt out.
struct MapView : Window {
  std::vector<int> fates;
};

struct BasinMap {
  // Pictures and distances are taken from at most so many points a side.
  static constexpr u64 view_side = 4096;

  [[nodiscard]] MapView view(const Window& window) const;

  MapGrid grid;
  std::function<Patch(const Window&)> fates;
  std::vector<MapLayer> layers;
};

// After Daza and others (2016), over boxes of 5 by 5 points.
struct Entropy {
  static constexpr u64 box = 5;
  double of_basins = 0;
  double of_boundary = 0;     // above ln 2, three basins or more meet within a box
  double boundary_share = 0;  // of the boxes
};

// The layer must hold a box. `decided` says, by id, which fates count.
Entropy measure_entropy(const BasinMap& map, u64 layer, const std::vector<bool>& decided);

// After Grebogi and others (1983), from pairs of the view's own points. It is 1 for a smooth boundary.
std::optional<double> uncertainty_on_grid(const MapView& view, const std::vector<bool>& decided);

}  // namespace synbasin::host

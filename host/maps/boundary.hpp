// Looks at a map's boundary far more closely than its grid does, with further members. A smooth one that is folded
// finely looks fractal on the grid.
#pragma once

#include "host/fates/basins/basins.hpp"
#include "host/maps/basin_map.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {

struct Boundary {
  double exponent = 1;  // of uncertainty: the share of pairs that differ in fate falls as their distance to this power
  Interval ci95{};
  bool is_fractal = false;
  double magnification = 1;     // of the view's step
  std::optional<bool> is_wada;  // with three basins or more: whether three meet at every point of the boundary
};

// Nothing where the attractors move within the map, where it has no boundary, or where it is so small a region that
// there are too few digits left.
std::optional<Boundary> magnify_boundary(const Job& job, const Basins& basins, const MapGrid& grid,
                                         const MapView& view);

}  // namespace synbasin::host

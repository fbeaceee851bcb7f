// Looks at a map's boundary far more closely than its grid does. A smooth one that is folded finely looks fractal
// there.
#pragma once

#include "host/fates/basins/basin_map.hpp"
#include "host/fates/basins/basins.hpp"

namespace synbasin::host {

enum class Boundary { smooth, fractal, unknown };

// How many times finer than the grid it looks.
constexpr int boundary_magnification = 4096;

// `decided` says, by id, which fates count. Along an axis of parameters the attractors move, and the answer is unknown.
Boundary magnify_boundary(const Job& job, const Basins& basins, const BasinMap& map, const std::vector<bool>& decided);

}  // namespace synbasin::host

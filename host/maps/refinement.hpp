// Makes a map at a cost that follows its boundary: see docs/basin-maps.md.
//
// What it asks for depends only on the answers so far. So it is the same on any hardware, and a run that resumes gets
// back to where it was by hearing those answers again.
#pragma once

#include "host/maps/tiled_map.hpp"
#include "host/support/control.hpp"

namespace synbasin::host {

// The basin of each member. Those of the first lattice are `even`: a fair sample of the map.
using BasinOracle = std::function<std::vector<int>(const std::vector<u64>& members, bool even)>;

// Between the points of the first lattice.
int first_spacing(const MapGrid& grid);

// Fills `map`, and returns a 95% upper bound on the share of its points that are wrong.
double refine(TiledMap& map, const BasinOracle& basins_of, u64 seed, Control& control);

}  // namespace synbasin::host

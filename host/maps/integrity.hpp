// How large and how compact each basin of a map is, in the units of its axes. After Soliman and Thompson (1989), and
// Lenci and Rega (2003).
#pragma once

#include "host/fates/fate.hpp"
#include "host/maps/basin_map.hpp"

namespace synbasin::host {

struct Integrity {
  double area = 0;
  double largest_disc = 0;       // the radius of the largest that fits anywhere
  std::optional<double> radius;  // from the attractor to the nearest start that goes elsewhere, if it is on the map
  bool is_cut_off = false;       // by the edge of the map, so that these are lower bounds
};

// One axis of a view.
struct MapLine {
  Numbers places;      // in order
  bool wraps = false;  // it is a whole turn of an angle
};

// From each point to the nearest that has another fate, or that would lie just beyond the edge.
std::vector<float> distances_to_boundary(const MapView& view, const std::array<MapLine, 2>& lines);

// By id, for the attractors among `fates`, which are those of the view's layer. Both axes must be of starts. Empty if
// either is out of order.
std::map<int, Integrity> measure_integrity(const Job& job, const MapGrid& grid, const MapView& view,
                                           const std::vector<Fate>& fates);

}  // namespace synbasin::host

// The edge state: the saddle or the unstable cycle that a path along a boundary between basins tends to.
#pragma once

#include "host/searches/straddle.hpp"

namespace synbasin::host {

struct Edge {
  Fate state;  // undecided if none was confirmed
  std::vector<Vector> path;
};

// By edge tracking (Skufca, Yorke and Eckhardt, 2006). `size` is that of the shock, in units of `scales`.
Edge track_edge(HomeBasin& home, Straddle pair, const Vector& scales, double size);

}  // namespace synbasin::host

// Two states close together, on either side of a boundary between basins.
#pragma once

#include "host/searches/smallest_shock.hpp"

namespace synbasin::host {

struct Straddle {
  Vector inside;
  Vector outside;
  double time = 0;
};

// Follows both until they are `gap` apart, in units of `scales`.
struct Parting {
  Parting(const HomeBasin& home, const Straddle& pair, const Vector& scales, double gap);

  std::optional<Arc> inside;  // nothing if they never part
  std::optional<Arc> outside;
  double duration = 0;
};

// From one state to another, in units of `scales`, with the variables that have no part in a fate left out.
Vector separation(const Model& model, const Vector& from, const Vector& to, const Vector& scales);

}  // namespace synbasin::host

// Splits an ensemble into points of its parameter grid. Each point has attractors of its own.
#pragma once

#include <set>

#include "host/study/study.hpp"
#include "kernels/reduce/catalog_search.hpp"

namespace synbasin::host {

// The axes along which the equations change for good.
std::set<int> acting_axes(const Study& study);

struct Sweep {
  explicit Sweep(const Study& study);

  [[nodiscard]] u64 first_member(u64 point) const;
  // Number `place` of a point's members.
  [[nodiscard]] u64 member_at(const Sampling& sampling, u64 point, u64 place) const;

  // A member's coordinates, with the loose ones at their centre.
  [[nodiscard]] Numbers centred(Numbers coordinates) const;

  std::vector<kernels::SweepAxis> axes;
  std::vector<int> study_axes;  // for each of `axes`, its place among the study's
  u64 points = 1;
  u64 settings = 1;     // of the parameters on grids, swept or not: each gets the same starts, rows and draws
  bool moving = false;  // some coordinates are loose: they change the equations within a point
  Numbers centre;       // of the loose coordinates; NaN for the others
};

}  // namespace synbasin::host

// A basin map: the members of a study with two axes, one at each point.
#pragma once

#include <optional>

#include "host/study/study.hpp"

namespace synbasin::host {

// The first axis is the slower.
struct BasinMap {
  u64 rows = 0;
  u64 columns = 0;
  std::vector<int> fates;
  std::vector<float> settle_times;
  std::vector<float> reversal_times;  // empty if no pair is watched
  static constexpr std::size_t most_outcomes = 6;
  std::vector<std::vector<float>> outcomes;
};

// After Daza and others (2016), over boxes of 5 by 5 points, and after Grebogi and others (1983).
struct Fractality {
  double basin_entropy = 0;
  double boundary_entropy = 0;                 // above ln 2, three basins or more meet within a box
  std::optional<double> uncertainty_exponent;  // 1 for a smooth boundary, less for a fractal one
};

// Nothing for a map smaller than a box. `decided` says, by id, which fates count.
std::optional<Fractality> measure_fractality(const BasinMap& map, const std::vector<bool>& decided);

}  // namespace synbasin::host

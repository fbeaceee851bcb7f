// Finds the stable cycles along one parameter, and where each loses its stability.
#pragma once

#include "host/equilibria/thresholds.hpp"
#include "host/searches/cycle_branch.hpp"

namespace synbasin::host {

struct Cycles {
  std::vector<std::vector<CyclePoint>> branches;  // each by rising share
  std::vector<CycleThreshold> thresholds;         // likewise
  Numbers lost_at;                                // the shares at which branches could not be followed further
  bool is_cut_short = false;                      // there were more branches than are followed
};

// `coordinate` runs from 0 to 1 over the range. Members set out from about the study's starts and its `equilibria`.
Cycles find_cycles(const Job& job, int coordinate, const std::vector<Branch>& equilibria);

}  // namespace synbasin::host

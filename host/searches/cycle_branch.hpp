// Follows one stable cycle along a parameter, until it loses its stability or ends.
#pragma once

#include "host/fates/attractors/shooting.hpp"

namespace synbasin::host {

struct CyclePoint {
  double share = 0;  // of the way through the parameter's range
  OrbitPoint point;
  Numbers low;
  Numbers high;
};

struct CycleThreshold {
  CyclePoint at;
  std::string kind;  // fold, period-doubling, torus, pitchfork or transcritical
  bool is_stable_below = false;
};

struct CycleWalk {
  std::vector<CyclePoint> points;     // from the first on
  std::optional<CycleThreshold> end;  // none where it shrinks to a point, joins its parent, or leaves the range
  bool is_lost = false;               // it changed too abruptly to follow, or came too near a saddle
};

// `coordinate` runs from 0 to 1 over the range, and `direction` is 1 or -1.
CycleWalk walk_cycle(const Job& job, int coordinate, const CyclePoint& first, double direction);

}  // namespace synbasin::host

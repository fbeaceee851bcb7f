// A second opinion on a cycle that a kernel has found, at a finer step.
#pragma once

#include "host/analysis/dynamics.hpp"
#include "kernels/record.hpp"

namespace synbasin::host {

struct Orbit {
  double period = 0;
  Numbers low;
  Numbers high;
  Numbers mean;
  bool neutral = false;  // its neighbours neither approach nor leave it
};

// Nothing if no closed orbit is confirmed near the record's. `step` is the run's.
std::optional<Orbit> examine_cycle(Dynamics& dynamics, const kernels::ConstRecord& record, double step);

}  // namespace synbasin::host

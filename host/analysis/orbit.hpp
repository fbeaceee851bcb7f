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
  bool repels = false;
  bool neutral = false;  // its neighbours neither approach nor leave it
};

// Nothing if no closed orbit is confirmed near the record's. `step` is short enough for RK4.
// A forced cycle comes with its exact `period`, and others with 0.
std::optional<Orbit> examine_cycle(Dynamics& dynamics, const kernels::ConstRecord& record, double step, double period);

}  // namespace synbasin::host

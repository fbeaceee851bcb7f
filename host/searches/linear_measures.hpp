// How a stable equilibrium answers a small shock (Neubert and Caswell, 1997).
#pragma once

#include "host/equilibria/dynamics.hpp"

namespace synbasin::host {

struct LinearMeasures {
  double return_time = 0;    // in which the slowest mode falls by a factor of e
  double reactivity = 0;     // the fastest that a shock can first grow
  double amplification = 1;  // the most that it can ever grow
};

// In units of `scales`, and within the totals. Nothing unless the linearisation shows the point to be stable.
std::optional<LinearMeasures> linear_measures(const Model& model, const Numbers& coordinates, const Vector& point,
                                              const Vector& scales);

}  // namespace synbasin::host

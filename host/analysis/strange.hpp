// A second opinion on a torus or a chaotic attractor: copies of the member that found it run on for much longer.
#pragma once

#include "host/analysis/dynamics.hpp"
#include "host/ensemble/job.hpp"

namespace synbasin::host {

struct Wandering {
  Numbers row;        // a record that describes it from all the copies
  std::string doubt;  // if it is not an attractor, why
};

Wandering examine_wandering(const Job& job, Dynamics& dynamics, const kernels::ConstRecord& record,
                            const Numbers& coordinates);

}  // namespace synbasin::host

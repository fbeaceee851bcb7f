// A second opinion on a torus or a chaotic attractor: copies of the member that found it run on for much longer.
#pragma once

#include "host/analysis/dynamics.hpp"
#include "host/analysis/examine.hpp"

namespace synbasin::host {

struct Wandering {
  Numbers row;                  // a record that describes it from all the copies
  std::string doubt;            // if it is not an attractor, why
  bool doubt_is_local = false;  // it says nothing of other parameters
};

// The records of the subjects' copies, by subject. Those of several are run together, to fill the lanes.
std::vector<Numbers> run_copies(const Job& job, std::span<const Subject> subjects);

Wandering examine_wandering(const Job& job, Dynamics& dynamics, const kernels::ConstRecord& record,
                            const Numbers& rows);

}  // namespace synbasin::host

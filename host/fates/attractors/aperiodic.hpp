// A second opinion on a torus or a chaotic attractor: copies of the member that found it run on for much longer.
#pragma once

#include "host/equilibria/dynamics.hpp"
#include "host/fates/attractors/examine.hpp"

namespace synbasin::host {

struct Aperiodic {
  Numbers row;                  // a record that describes it from all the copies
  std::string doubt;            // if it is not an attractor, why
  bool doubt_is_local = false;  // it says nothing of other parameters
  std::vector<Probe> seeds;
  double seen_for = 0;
};

// The records of the subjects' copies, by subject. Those of several are run together, to fill the lanes.
std::vector<Numbers> run_copies(const Job& job, std::span<const Subject> subjects);

Aperiodic examine_aperiodic(const Job& job, Dynamics& dynamics, const Subject& subject, const Numbers& rows);

}  // namespace synbasin::host

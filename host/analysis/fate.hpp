// Where some members ended.
#pragma once

#include <optional>
#include <string>

#include "host/analysis/spectrum.hpp"
#include "host/model/tape.hpp"
#include "kernels/portable.hpp"

namespace synbasin::host {

struct Fate {
  enum class Kind { equilibrium, cycle, quasiperiodic, chaotic, diverged, failed, undecided };
  static constexpr std::array kind_names{"equilibrium", "cycle",  "quasiperiodic", "chaotic",
                                         "diverged",    "failed", "undecided"};

  Kind kind = Kind::undecided;
  int id = 0;
  kernels::u64 count = 0;
  std::vector<kernels::u64> by_replicate;
  kernels::u64 first_member = 0;
  std::string note;  // what a user should know or change

  // The rest is for attractors.
  std::vector<int> survivors;
  bool stable = true;
  bool merged = false;  // it may hold several attractors
  bool moves = false;   // its members' attractors are in different places
  Numbers low;
  Numbers high;
  Numbers mean;
  double period = 0;
  double shortest_period = 0;
  double longest_period = 0;
  int forcing_periods = 0;  // in one period of a forced cycle
  std::vector<int> turns;   // of each angle in one period
  double lyapunov = 0;
  Spectrum spectrum;
  Numbers long_run;  // a record of a torus or of chaos, from far more time than a member has

  [[nodiscard]] bool is_attractor() const { return kind < Kind::diverged; }
  [[nodiscard]] const char* kind_name() const { return kind_names.at(static_cast<int>(kind)); }
};

}  // namespace synbasin::host

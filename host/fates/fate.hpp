// Where some members ended.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "host/ensemble/rounds.hpp"
#include "host/equilibria/spectrum.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

// One point of a periodic orbit.
struct OrbitPoint {
  Numbers state;
  Numbers scale;    // each variable's swing
  double time = 0;  // at which a forced system has that state
  double period = 0;
  double step = 0;  // short enough for RK4
};

// Regimes with more loops share a colour.
constexpr int most_named_loops = 8;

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

  std::map<int, double> growing;  // the mean rate of each variable that grows without end

  // The rest is for attractors.
  std::vector<int> survivors;
  std::map<int, double> invasion;  // at an equilibrium, the growth rate of each species that is absent
  bool stable = true;
  bool merged = false;          // it may hold several attractors
  bool is_regime = false;       // it holds all of its kind, survivors and loops
  bool moves = false;           // its members' attractors are in different places
  bool is_one_of_many = false;  // `mean` is its first member's, since the mean of several equilibria is none
  Numbers low;
  Numbers high;
  Numbers mean;
  Numbers error;  // of its place
  double period = 0;
  double shortest_period = 0;
  double longest_period = 0;
  int forcing_periods = 0;  // in one period of a forced cycle
  std::vector<int> turns;   // of each angle in one period
  int loops = 0;            // see kernels/contracts/record.hpp
  OrbitPoint orbit;
  double seen_for = 0;  // how long copies of an irregular member were run, and stayed so
  double lyapunov = 0;
  Numbers exponents;  // all of them, falling, where they were measured. NaN for one too low to resolve
  Numbers exponent_errors;
  Spectrum spectrum;
  Numbers long_run;          // a record of a torus or of chaos, from far more time than a member has
  std::vector<Probe> seeds;  // points of that

  [[nodiscard]] bool is_attractor() const { return kind < Kind::diverged; }
  [[nodiscard]] bool is_marginal() const { return kind == Kind::equilibrium && !stable && !spectrum.is_unstable(); }
  [[nodiscard]] const char* kind_name() const { return kind_names.at(static_cast<int>(kind)); }
};

}  // namespace synbasin::host

// Repeats a few members more accurately, and measures what changes.
#pragma once

#include "host/fates/audit/identity_check.hpp"

namespace synbasin::host {

struct Audit {
  struct Shift {
    std::string what;
    double shift;           // of the mean, or of the share
    double typical;         // the median size of a member's change
    double sampling_error;  // of the whole run's figure
    bool matters;
  };

  u64 members = 0;
  Solver finer;
  u64 fates_changed = 0;
  std::vector<Shift> shares;  // of the fates that gained or lost members
  std::vector<Shift> reversals;
  std::vector<Shift> others;        // outcomes, and states at t_end
  std::vector<std::string> biases;  // of a scheme for noise, which a shorter step would not remove
  std::vector<std::string> doubts;  // of shares whose changes were too few to judge
  IdentityCheck identity;
  bool flips_both_ways = false;
  bool flips_again = false;  // at a step finer still
  double stable_dt = 0;      // if RK4 was found unstable at the study's dt: a step at which it is not

  [[nodiscard]] std::vector<Shift> troubles() const;
};

Audit audit(const Job& job, const Ensemble& ensemble, const Basins& basins);

}  // namespace synbasin::host

// What the host and the kernel share of a shock: see fates/shock.hpp.
#pragma once

#include "kernels/contracts/place.hpp"

namespace synbasin::kernels {

// The parameters and the time depend on which of these a member is in.
enum ShockStage : int {
  before_shock = 0,  // the parameters are those from before, and all that happens only once stands still
  after_shock = 1,
  without_shock = -1,  // the time runs, and the parameters are still those from before
};

// An equilibrium that the host has found for many members, so that they need not settle. It only saves time.
struct SharedHome {
  const double* at;
  int coordinates;
  RecordShape shape;

  // It begins with the coordinates of its members. Those that may be any are NaN.
  [[nodiscard]] SB_INLINE bool serves(const double* own) const {
    for (int c = 0; c < coordinates; ++c) {
      if (at[c] == at[c] && at[c] != own[c]) return false;
    }
    return true;
  }
  // The half axes of an ellipsoid from which every trial has returned.
  [[nodiscard]] SB_INLINE const double* radii() const { return at + coordinates; }
  [[nodiscard]] SB_INLINE ConstRecord record() const { return {radii() + shape.variables, shape}; }
  [[nodiscard]] SB_INLINE int length() const { return coordinates + shape.variables + shape.leg_size(); }
};

}  // namespace synbasin::kernels

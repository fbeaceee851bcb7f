// Where a member is on the legs of continuation.hpp.
#pragma once

#include "kernels/core/part.hpp"

namespace synbasin::kernels {

template <class M>
struct Legs : Part {
  template <class Real>
  struct Lane {};
  struct Own {
    int leg;
    int stage;  // of the move from one leg's parameters to the next's
    double next_stage;
    int trials;  // runs so far that question an irregular ending, or 0
    int trials_passed;
    Ending on_trial;
  };

  SB_INLINE static void create(const Plan& /*plan*/, Member<M>& member) {
    member.leg = member.stage = member.trials = 0;
  }
};

}  // namespace synbasin::kernels

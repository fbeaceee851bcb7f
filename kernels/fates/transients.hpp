// With noise, holds the detectors back until all that happens only once is past. It needs more of the model:
//   has_transients, end_of_transients(t, x, p, out)
#pragma once

#include "kernels/contracts/member.hpp"

namespace synbasin::kernels {

template <class M>
struct Transients : Part {
  static constexpr u32 hooks = hook::start | hook::steer;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.judged && features.motion == noisy_motion ? used : 0;
  }

  SB_INLINE static void start(const Plan& plan, Member<M>& member) { steer(plan, member); }

  SB_INLINE static void steer(const Plan& /*plan*/, Member<M>& member) {
    if constexpr (M::has_transients) {
      typename M::Scalar end = 0;
      M::end_of_transients(end, member.scalar.x, member.scalar.p, &end);
      member.awaits_switch = member.equation_time() <= end;
    }
  }
};

}  // namespace synbasin::kernels

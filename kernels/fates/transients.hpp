// Where steps do not end at switches, this holds the detectors back until all that happens only once is past. It needs
// more of the model:
//   has_transients, end_of_transients(t, x, p, out)
#pragma once

#include "kernels/contracts/member.hpp"

namespace synbasin::kernels {

template <class M>
struct Transients : Part {
  static constexpr Hooks hooks = hook::start | hook::steer | hook::awaits_switch;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.judged && features.motion != smooth_motion ? used : 0;
  }

  struct Kept {
    bool is_transient;
  };

  SB_INLINE static bool awaits_switch(const Member<M>& member) { return M::has_transients && member.is_transient; }

  SB_INLINE static void start(const Plan& plan, Member<M>& member) { steer(plan, member); }

  SB_INLINE static void steer(const Plan& /*plan*/, Member<M>& member) {
    if constexpr (M::has_transients) {
      typename M::Scalar end = 0;
      M::end_of_transients(end, member.scalar.x, member.scalar.p, &end);
      member.is_transient = member.equation_time() <= end;
    }
  }
};

}  // namespace synbasin::kernels

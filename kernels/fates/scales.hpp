// Each variable's own unit, against which the detectors measure it.
#pragma once

#include "kernels/core/part.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

template <class M>
struct Scales : Part {
  template <class Real>
  struct Lane {};
  struct Own {
    double size[judged_variables<M>];  // the largest magnitude so far
    double first_state[judged_variables<M>];
    double reviewed[judged_variables<M>];  // the state at the last review
    bool moved[judged_variables<M>];
  };

  SB_INLINE static void create(const Plan& /*plan*/, Member<M>& member) {
    for (int i = 0; i < judged_variables<M>; ++i) {
      member.size[i] = 0;
      member.moved[i] = false;
    }
  }

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) {
    for (int i = 0; i < M::variables && M::judged; ++i) member.first_state[i] = member.reviewed[i] = member.own.x[i];
  }
};

template <class M>
SB_INLINE void note_extremes(Member<M>& member) {
  const auto& lap = member.own.lap;
  for (int i = 0; i < M::variables; ++i) {
    member.size[i] = max<double>(member.size[i], max(-lap.low[i], lap.high[i]));
    if (M::is_angle(i)) member.size[i] = min(member.size[i], half_turn);
    member.moved[i] = member.moved[i] || lap.low[i] != member.first_state[i] || lap.high[i] != member.first_state[i];
  }
}

}  // namespace synbasin::kernels

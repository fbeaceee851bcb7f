// Observer: stops a shocked member that has come back to a home which the host has found.
//
// Its last outcome then says whether a state is so near to that home that it is sure to return.
#pragma once

#include "kernels/contracts/frame.hpp"

namespace synbasin::kernels {

template <class M>
struct Arrival : Part {
  static constexpr u32 hooks = hook::start | hook::wants_review | hook::steer;
  SB_INLINE static constexpr int needs(const Features& features) { return features.shock == common_home ? used : 0; }

  // One that blows up has not returned.
  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) {
    member.record().outcomes()[M::outcomes - 1] = 0;
  }

  SB_INLINE static bool wants_review(const Member<M>& /*member*/) { return true; }

  SB_OUTLINE static void steer(const Plan& plan, Member<M>& member) {
    if (!plan.stop_early || member.spoiled_at != never) return;
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(x, double[M::variables + 2 * M::measures]);
    double outcomes[M::outcomes];
    member_coordinates(plan, member, coordinates);
    for (int i = 0; i < M::variables + 2 * M::measures; ++i) x[i] = i < M::variables ? member.scalar.x[i] : 0;
    publish_state<M>(x);
    M::measure(coordinates, plan.numbers, member.t, x, outcomes);
    member.may_stop = outcomes[M::outcomes - 1] != 0;
  }
};

}  // namespace synbasin::kernels

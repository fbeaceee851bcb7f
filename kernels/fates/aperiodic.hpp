// Detector: a member that is still unsettled half way to its horizon may be on a torus or in chaos.
#pragma once

#include "kernels/fates/aperiodic_verdict.hpp"

namespace synbasin::kernels {

template <class M>
struct Aperiodic : Part {
  static constexpr Hooks hooks = hook::copy | hook::watch | hook::wants_review | hook::gather | hook::review |
                                 hook::last_look | hook::steer | hook::turn;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_all_detectors() ? used | dense_output_need | extremes_need | tangent_need | invasion_need : 0;
  }

  template <class Real>
  struct Lane {
    WindowSums<Real, M::variables> window_sums;  // while the lane is `carrying`: see `slow_lanes`
  };
  struct Kept {
    LongRun<M::variables> long_run;
  };

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if (copies_slow_state<To, From> && has_lane(from.carrying, from_lane))
      copy_reals<To, From>(to.window_sums, to_lane, from.window_sums, from_lane);
  }

  template <class Real, int Steps>
  SB_INLINE static void watch(const Plan& /*plan*/, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                              Member<M>* members) {
    if ((lanes.carrying & lanes.sound) == 0) return;
    Lanes<M, Real>& slow = slow_lanes(lanes, members);
    if constexpr (Steps == 1) {
      follow_tangent(lanes, slow.tangent, slow.window_sums, path);
    } else {
      // A copy can stay in registers.
      WindowSums<Real, M::variables> sums = slow.window_sums;
      SB_LOCAL(tangent, Real[M::variables]);
      assign(tangent, slow.tangent);
      follow_tangent(lanes, tangent, sums, path);
      assign(slow.tangent, tangent);
      slow.window_sums = sums;
    }
  }

  SB_INLINE static bool wants_review(const Member<M>& member) { return member.scalar.carrying != 0; }

  SB_INLINE static void gather(const Plan& /*plan*/, Member<M>& member) {
    if (member.scalar.carrying != 0) gather_long_run(member);
  }

  SB_INLINE static void review(const Plan& plan, Member<M>& member, Workspace<M>& /*work*/) {
    // Most members that wait have settled by then, and fewer steps would show too little.
    constexpr u64 fewest_steps = 4096;
    if (member.scalar.carrying == 0 && member.is_review_due() &&
        2 * member.t >= plan.t_start + member.course().horizon &&
        (!member.course().waits || member.step >= fewest_steps))
      begin_long_run(member, member.course().horizon);
  }

  SB_INLINE static void last_look(const Plan& /*plan*/, Member<M>& member, Workspace<M>& /*work*/) {
    if (member.scalar.carrying != 0) AperiodicTest<M>(member).judge();
  }

  // A tangent slows the whole vector, and a member with a verdict needs none.
  SB_INLINE static void steer(const Plan& /*plan*/, Member<M>& member) {
    if (member.spoiled_at != never || is_settled(member.record().ending())) member.scalar.carrying = 0;
  }

  SB_INLINE static void turn(Member<M>& member, int i, typename M::Scalar angle) {
    if (member.scalar.carrying == 0) return;
    member.scalar.window_sums.low[i] -= angle;
    member.scalar.window_sums.high[i] -= angle;
    member.long_run.origin[i] -= angle;
  }
};

}  // namespace synbasin::kernels

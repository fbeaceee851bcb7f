// Detector: a map's fixed points and cycles. The steps only note whether a member comes back to where it was last
// reviewed.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/fates/periodic_point.hpp"

namespace synbasin::kernels {

template <class M>
struct Iterates : Part {
  static constexpr Hooks hooks = hook::start | hook::copy | hook::watch | hook::review | hook::last_look;

  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_all_detectors() && features.motion == iterated_motion ? used | jacobian_need : 0;
  }

  template <class Real>
  struct Approach {
    Real anchor[M::variables];
    Real per_unit[M::variables];
    Real nearest;
  };
  template <class Real>
  struct Lane {
    Approach<Real> approach;
  };
  struct Kept {
    u64 anchored_at;
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) { drop_anchor(member); }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    copy_reals<To, From>(to.approach, to_lane, from.approach, from_lane);
  }

  template <class Real, int Steps>
  SB_INLINE static void watch(const Plan& /*plan*/, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                              Member<M>* /*members*/) {
    Real nearest = lanes.approach.nearest;
    for (int k = 1; k <= path.length(); ++k) {
      Real gap{};
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i)
        gap = fma(fabs(difference(M::is_angle(i), path.x[k][i], lanes.approach.anchor[i])), lanes.approach.per_unit[i],
                  gap);
      nearest = min(gap, nearest);
    }
    lanes.approach.nearest = nearest;
  }

  SB_INLINE static void review(const Plan& /*plan*/, Member<M>& member, Workspace<M>& work) {
    if (!member.is_review_due()) return;
    look(member, work, false);
    drop_anchor(member);
  }

  SB_INLINE static void last_look(const Plan& /*plan*/, Member<M>& member, Workspace<M>& work) {
    look(member, work, true);
  }

 private:
  // In a member's units. Chaos seldom comes back as near as the first. Short periods are tried from as far as the
  // second.
  static constexpr double close_return = 1e-8;
  static constexpr double loose_return = 1e-3;
  static constexpr u64 short_period = 4;
  static constexpr u64 short_period_at_last = 64;

  SB_INLINE static void drop_anchor(Member<M>& member) {
    auto& approach = member.scalar.approach;
    for (int i = 0; i < M::variables; ++i) {
      approach.anchor[i] = M::is_ignored(i) ? 0 : member.scalar.x[i];
      approach.per_unit[i] = 1 / PeriodicPoint<M>::unit_of(member, i);
    }
    approach.nearest = 1;
    member.anchored_at = member.step;
  }

  SB_OUTLINE static void look(Member<M>& member, Workspace<M>& work, bool is_last) {
    if (is_point(member.record().ending()) || is_cycle(member.record().ending())) member.withdraw();
    PeriodicPoint<M> test(member, work);
    if (member.scalar.approach.nearest < close_return)
      test.look(member.step - member.anchored_at, 4 * close_return, is_last);
    if (!is_settled(member.record().ending()))
      test.look(is_last ? short_period_at_last : short_period, loose_return, is_last);
  }
};

}  // namespace synbasin::kernels

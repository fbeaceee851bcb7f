// Observer: members that pass the bound, make a NaN or drive a species negative.
#pragma once

#include "kernels/core/frame.hpp"

namespace synbasin::kernels {

template <class M, class Real, int Steps>
SB_INLINE void find_extremes(Path<M, Real, Steps>& path) {
  Real low[M::variables];
  Real high[M::variables];
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) low[i] = high[i] = path.x[0][i];
  for (int k = 1; k <= path.length(); ++k) {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      // In this order a NaN at the last node, where any NaN ends up, reaches the result.
      low[i] = min(low[i], path.x[k][i]);
      high[i] = max(high[i], path.x[k][i]);
    }
  }
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    path.low[i] = low[i];
    path.high[i] = high[i];
  }
}

// Finds the first bad step of one lane, and retires the member if it cannot go on.
template <class M, class Real, int Steps>
SB_INLINE void diagnose(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, Member<M>& member,
                        int lane) {
  const Record record = member.record();
  for (int k = 0; k < path.length(); ++k) {
    bool beyond = false;
    bool invalid = false;
    bool negative = false;
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const double x = get(path.x[k + 1][i], lane);
      beyond = beyond || fabs(x) > (M::is_angle(i) || M::is_ignored(i)
                                        ? min<double>(Precision<typename M::Scalar>::largest, 1e150)
                                        : plan.bound);
      invalid = invalid || x != x;
      negative = negative || (M::is_species(i) && x < 0);
    }
    if (!beyond && !invalid && !negative) continue;
    const u64 step = member.step + path.offset + k;
    member.spoiled_at = min(member.spoiled_at, step);
    member.may_stop = false;
    set_lane(lanes.sound, lane, false);
    if (negative) record.end_as(Ending::negative);
    if (!beyond && !invalid) continue;

    const double t = path.time(plan, member, k, lane);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) record.state()[i] = member.own.x[i] = get(path.x[k][i], lane);
    change_frame<M>(record.state(), 1);
    if (beyond || M::Stepper::overflows(plan, member, t, get(path.step(k), lane))) {
      record.end_as(Ending::diverged);
    } else if (record.ending() != Ending::negative) {
      record.end_as(Ending::not_a_number);
    }
    record.steps() = static_cast<double>(step + 1);
    record.time() = t;
    set_lane(lanes.live, lane, false);
    return;
  }
}

// The lanes that are surely inside the bound. `diagnose` has the last word on the others.
template <class M, class Real, int Steps>
SB_INLINE Bits inside_bound(const Path<M, Real, Steps>& path) {
  const Real bound = path.bound;
  Bits inside = ~0U;
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    inside &= less(Steps == 1 ? fabs(path.x[1][i]) : max(-path.low[i], path.high[i]), bound);
  }
  return inside;
}

template <class M>
struct Health : Part {
  template <class Real>
  struct Lane {
    Bits live;
    Bits sound;  // live, and no species has been negative
  };
  struct Own {
    u64 spoiled_at;  // the step that overflowed or drove a species negative
  };

  SB_INLINE static void start(const Plan& /*plan*/, Member<M>& member) {
    member.spoiled_at = never;
    member.own.live = member.own.sound = 1;
  }

  template <class Real>
  SB_INLINE static void board(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
    set_lane(lanes.live, lane, member.own.live != 0);
    set_lane(lanes.sound, lane, member.own.live != 0 && member.spoiled_at == never);
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if (path.uneventful) return;
    if constexpr (!keeps_extremes<M, Steps>) find_extremes(path);
    const Bits inside = inside_bound(path);
    Bits negative = 0;
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      if (M::is_species(i)) negative |= less(path.low[i], Real{});
    }
    for (Bits sick = (lanes.live & ~inside) | (lanes.sound & negative); sick != 0; sick &= sick - 1) {
      const int lane = lowest_lane(sick);
      diagnose(plan, lanes, path, members[lane], lane);
    }
  }
};

// The one rule for underflow. CPUs flush denormals and GPUs keep them, so both drop a variable well before that.
template <class M, class Real>
SB_INLINE void drop_underflow(Lanes<M, Real>& lanes) {
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    lanes.x[i] = fabs(lanes.x[i]) < splat<Real>(Precision<typename M::Scalar>::underflow) ? Real{} : lanes.x[i];
  }
}

}  // namespace synbasin::kernels

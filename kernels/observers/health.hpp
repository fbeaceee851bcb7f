// Observer: members that pass the bound, make a NaN or drive a species negative.
#pragma once

#include "kernels/contracts/frame.hpp"

namespace synbasin::kernels {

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
    for (int i = 0; i < M::variables; ++i) member.scalar.x[i] = get(path.x[k][i], lane);

    if (beyond || M::Stepper::overflows(plan, member, t, get(path.step(k), lane))) {
      record.end_as(Ending::diverged);
    } else if (record.ending() != Ending::negative) {
      record.end_as(Ending::not_a_number);
    }
    record.steps() = static_cast<double>(step + 1);
    leave_state(member, t);
    set_lane(lanes.live, lane, false);
    return;
  }
}

// The lanes that are surely inside the bound. `diagnose` has the last word on the others.
template <class M, class Real, int Steps>
SB_INLINE Bits inside_bound(const Path<M, Real, Steps>& path) {
  const Real bound = path.bound;
  const auto size = [&path](int i)
                        SB_LAMBDA { return Steps == 1 ? fabs(path.x[1][i]) : max(-path.low[i], path.high[i]); };
  if constexpr (Steps > 1 && M::variables > 16) {
    // A long chain of masks would wait on their way out of the vector unit and back.
    Real room = bound;
    for (int i = 0; i < M::variables; ++i) room = size(i) < bound ? room : Real{};
    return less(Real{}, room);
  } else {
    return ~any_of<M::variables>([size, bound](int i) SB_LAMBDA { return ~less(size(i), bound); });
  }
}

template <class M>
struct Health : Part {
  static constexpr Hooks hooks = hook::screen;
  SB_INLINE static constexpr int needs(const Features& /*features*/) { return used; }

  template <class Real, int Steps>
  SB_INLINE static void screen(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path,
                               Member<M>* members) {
    if (path.uneventful) return;

    const Bits inside = inside_bound(path);
    const Bits negative =
        any_of < has_scarce_variables<M>()
            ? M::variables
            : 0 > ([&path](int i) SB_LAMBDA { return M::is_species(i) ? less(path.low[i], Real{}) : 0; });
    for (Bits sick = (lanes.live & ~inside) | (lanes.sound & negative); sick != 0; sick &= sick - 1) {
      const int lane = lowest_lane(sick);
      diagnose(plan, lanes, path, members[lane], lane);
    }
  }
};

}  // namespace synbasin::kernels

// Observer: keeps the state at evenly spaced times. It needs more of the model:
//   bands    how many, with t_start and t_end
#pragma once

#include "kernels/core/frame.hpp"

namespace synbasin::kernels {

// Whether `moment` is before the end of a step, by more than rounding. So what happens at a moment is seen after it.
template <class Real>
SB_INLINE Bits is_passed(Real moment, Real step_end) {
  return less(fma(fabs(moment), splat<Real>(64 * Precision<ScalarOf<Real>>::epsilon), moment), step_end);
}

template <class M>
struct Bands : Part {
  using Scalar = typename M::Scalar;

  template <class Real>
  struct Lane {
    Real next_band_time;
  };
  struct Own {
    int next_band;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    if constexpr (M::bands > 0)
      move_on(plan, member, member.leg == 0 && plan.probes == nullptr ? 0 : M::bands, member.own, 0);
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if constexpr (M::bands > 0) put(to.next_band_time, to_lane, get(from.next_band_time, from_lane));
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    for (int k = 0; k < path.length() && M::bands > 0; ++k) {
      const Real end = lanes.t + (path.before(k) + path.step(k));
      for (Bits due = 0; (due = is_passed(lanes.next_band_time, end) & path.sound) != 0;) {
        const int lane = lowest_lane(due);
        Member<M>& member = members[lane];
        const double wait =
            band_time(plan.t_start, plan.t_end, member.next_band, M::bands) - path.time(plan, member, k, lane);
        double x[2 * M::variables];
        path.state_in_lane(k, lane, min(wait > 0 ? wait / get(path.step(k), lane) : 0, 1.0), x);
        keep(member, x);
        move_on(plan, member, member.next_band + 1, lanes, lane);
      }
    }
  }

  // At t_end.
  SB_INLINE static void conclude(Member<M>& member) {
    for (; M::bands > 0 && member.next_band < M::bands; ++member.next_band) keep(member, member.own.x);
  }

 private:
  template <class Number>
  SB_INLINE static void keep(const Member<M>& member, const Number* x) {
    double* const kept = member.whole_record().bands() + member.next_band * M::variables;
    for (int i = 0; i < M::variables; ++i) kept[i] = x[i];
    publish_state<M>(kept);
  }

  template <class Real>
  SB_INLINE static void move_on(const Plan& plan, Member<M>& member, int band, Lanes<M, Real>& lanes, int lane) {
    member.next_band = band;
    put(lanes.next_band_time, lane,
        static_cast<Scalar>(band + 1 < M::bands ? band_time(plan.t_start, plan.t_end, band, M::bands) : infinity()));
  }
};

}  // namespace synbasin::kernels

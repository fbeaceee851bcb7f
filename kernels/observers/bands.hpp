// Observer: keeps the state at evenly spaced times. It needs more of the model:
//   bands    how many, with t_start and t_end
#pragma once

#include "kernels/contracts/frame.hpp"

namespace synbasin::kernels {

template <class M>
struct Bands : Part {
  static constexpr Hooks hooks = hook::start | hook::copy | hook::observe | hook::conclude;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.bands > 0 ? used | dense_output_need | time_need : 0;
  }

  using Scalar = typename M::Scalar;

  template <class Real>
  struct Lane {
    Real next_band_time;
  };
  struct Kept {
    int next_band;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    move_on(plan, member, member.is_in(Phase::run) ? 0 : M::bands, member.scalar, 0);
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    put(to.next_band_time, to_lane, get(from.next_band_time, from_lane));
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    for (int k = 0; k < path.length(); ++k) {
      const Real end = lanes.t + (path.before(k) + path.step(k));
      for (Bits due = 0; (due = is_passed(lanes.next_band_time, end) & path.sound) != 0;) {
        const int lane = lowest_lane(due);
        Member<M>& member = members[lane];
        const double wait =
            band_time(plan.t_start, plan.t_end, member.next_band, M::bands) - path.time(plan, member, k, lane);
        SB_LOCAL(x, double[2 * M::variables]);
        path.state_in_lane(k, lane, min(wait > 0 ? wait / get(path.step(k), lane) : 0, 1.0), x);
        keep(member, x);
        move_on(plan, member, member.next_band + 1, lanes, lane);
      }
    }
  }

  SB_INLINE static void conclude(const Plan& /*plan*/, Member<M>& member) {
    for (; member.next_band < M::bands; ++member.next_band) keep(member, member.scalar.x);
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

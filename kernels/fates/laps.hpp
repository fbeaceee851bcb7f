// Cuts the path into laps, at its returns to a plane across the flow or to a phase of the forcing.
#pragma once

#include "kernels/fates/lap_history.hpp"

namespace synbasin::kernels {

// All of one lane that a crossing reads or changes.
template <class M, class To, class From>
SB_INLINE void copy_lap(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_reals<To, From>(to.lap, to_lane, from.lap, from_lane);
  set_lane(to.behind, to_lane, has_lane(from.behind, from_lane));
  const bool measuring = has_lane(from.measuring, from_lane);
  set_lane(to.measuring, to_lane, measuring);
  if (copies_slow_state<To, From> && measuring) copy_reals<To, From>(to.lap_sums, to_lane, from.lap_sums, from_lane);
}

// At the end of step k.
template <class M, class Real, int Steps>
SB_INLINE Bits behind_plane(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k) {
  if constexpr (M::forced) return less(path.before(k) + path.step(k), lanes.lap.strobe);
  Real height{};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    const Real offset = difference(M::is_angle(i), path.x[k + 1][i], lanes.lap.anchor[i]);
    height = i == 0 ? lanes.lap.normal[i] * offset : fma(lanes.lap.normal[i], offset, height);
  }
  return less(height, Real{});
}

// The lanes in which the whole block is behind the plane, and those in which none of it is. Rounding is monotone, so
// the same sum over the corners of the block's box bounds every step's exactly.
struct PlaneSides {
  Bits behind;
  Bits ahead;
};

template <class M, class Real, int Steps>
SB_INLINE PlaneSides sides_of_block(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
  if constexpr (M::forced) return {behind_plane(lanes, path, path.steps - 1), 0};
  if constexpr (has_angles<M>()) return {0, 0};
  Real least{};
  Real most{};
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    const Real normal = lanes.lap.normal[i];
    const Real low = path.low[i] - lanes.lap.anchor[i];
    const Real high = path.high[i] - lanes.lap.anchor[i];
    least = fma(normal, normal < Real{} ? high : low, least);
    most = fma(normal, normal < Real{} ? low : high, most);
  }
  return {less(most, Real{}), less(Real{}, least)};
}

// 1 where the rate of variable i changes its sign in step k.
template <class M, class Real, int Steps>
SB_INLINE Real turning(const Path<M, Real, Steps>& path, int k, int i) {
  return (path.f[k][i] < Real{}) != (path.f[k + 1][i] < Real{}) ? splat<Real>(1) : Real{};
}

// Looks for the landmark in steps `first` to `last` of the lanes `asking`.
template <class M, class Real, int Steps>
SB_INLINE void seek_landmark(const Plan& plan, const LapSums<M, Real>& sums, const Path<M, Real, Steps>& path,
                             Member<M>* members, Bits asking, int first, int last) {
  if constexpr (Steps > 1 && !has_angles<M>()) {
    // Most blocks lie on one side of the level.
    asking &= less(height_over_level(sums, path.low), Real{}) & ~less(height_over_level(sums, path.high), Real{});
    if (asking == 0) return;
  }
  Real from = height_over_level(sums, path.x[first]);
  for (int k = first; k < last; ++k) {
    const Real to = height_over_level(sums, path.x[k + 1]);
    for (Bits passed = (less(from, Real{}) ^ less(to, Real{})) & asking; passed != 0; passed &= passed - 1) {
      const int lane = lowest_lane(passed);
      pass_level(plan, members[lane], path, k, lane, get(from, lane), get(to, lane));
    }
    from = to;
  }
}

// Adds steps `first` to `last` to the lap's sums. Equal steps each count 1, and others their length.
template <class M, class Real, int Steps>
SB_INLINE void add_steps(const Lanes<M, Real>& lanes, LapSums<M, Real>& kept, const Path<M, Real, Steps>& path,
                         int first, int last) {
  SB_LOCAL(sum, Real[M::variables]);
  assign(sum, kept.sum);
  for (int k = first; k < last; ++k) {
    SB_LOCAL(x, Real[M::variables]);
    path.place_in_step(k, x);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      const Real offset = x[i] - lanes.lap.anchor[i];
      sum[i] = has_own_steps<M> ? fma(offset, path.step(k), sum[i]) : sum[i] + offset;
      if constexpr (counts_loops<M>) kept.turnings[i] += turning(path, k, i);
    }
  }
  assign(kept.sum, sum);
}

// A scarce species shows by its own change whether it can invade. One at zero needs its rate integrated.
template <class M, class Real, int Steps>
SB_INLINE void add_invasion(const Lanes<M, Real>& lanes, LapSums<M, Real>& kept, const Path<M, Real, Steps>& path,
                            int first, int last) {
  for (int k = first; k < last; ++k) {
    SB_LOCAL(x, Real[M::variables]);
    SB_LOCAL(invasion, Real[M::variables]);
    path.place_in_step(k, x);
    M::invasion(lanes.t + path.time_of_place(k), x, lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      if (M::is_species(i)) kept.invasion[i] = fma(invasion[i], path.step(k), kept.invasion[i]);
    }
  }
}

template <class M, class Real, int Steps>
SB_INLINE void measure_if_asked(const Plan& plan, Lanes<M, Real>& lanes, Member<M>* members,
                                const Path<M, Real, Steps>& path, int first, int last) {
  const Bits asking = lanes.measuring & lanes.sound;
  if (asking == 0) return;
  LapSums<M, Real>& sums = slow_lanes(lanes, members).lap_sums;
  add_steps(lanes, sums, path, first, last);
  if constexpr (!M::forced) seek_landmark(plan, sums, path, members, asking, first, last);
  Bits lacking = 0;
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    if (M::is_species(i)) lacking |= ~less(Real{}, lanes.lap.anchor[i]);
  }
  if ((asking & lacking) != 0) add_invasion(lanes, sums, path, first, last);
}

// Where in step k one lane meets the plane.
template <class M, class Real, int Steps>
SB_INLINE double find_crossing(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int lane, int k) {
  const auto along_normal = [&](const Real* values) {
    double sum = 0;
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i)
      sum += static_cast<double>(get(lanes.lap.normal[i], lane)) * get(values[i], lane);
    return sum;
  };
  StepCurve<M> height = path.curve(k, lane, along_normal);
  height.c[0] = 0;
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    height.c[0] += get(lanes.lap.normal[i], lane) *
                   difference<double>(M::is_angle(i), get(path.x[k][i], lane), get(lanes.lap.anchor[i], lane));
  }
  const double end = height.at(1);
  if (!(height.c[0] < 0 && end > 0)) return height.c[0] < 0 ? 1 : 0;
  return height.is_nearly_straight() ? height.straight_root(end) : height.root(0, height.c[0], 1, end);
}

template <class M, class Real, int Steps>
SB_INLINE void cross_plane(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, Member<M>& member,
                           int lane, int k) {
  using Scalar = typename M::Scalar;
  const double h = get(path.step(k), lane);
  const double t = path.time(plan, member, k, lane);
  if (!(h > 0)) return;
  const double s = M::forced ? (member.next_strobe - t) / h : find_crossing(lanes, path, lane, k);
  copy_lap(member.scalar, 0, lanes, lane);
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    member.scalar.x[i] = static_cast<Scalar>(path.curve_of(i, k, lane).at(s));
  }
  if (member.scalar.measuring != 0) {
    // The lap's last step is measured for the next, so its landmark is looked for here.
    if constexpr (M::forced) offer_landmark(member, path, k, lane, s, t + s * h, 0);
    if constexpr (!M::forced)
      seek_landmark(plan, slow_lanes(lanes, &member - lane).lap_sums, path, &member - lane, 1U << lane, k, k + 1);
  }
  if (member.course().judges) end_lap(member, t + s * h, M::Stepper::adaptive ? h : plan.dt);
  if constexpr (counts_loops<M>) {
    // A turning in this step could be counted at both ends of the lap, so it is counted at neither.
    for (int i = 0; i < M::variables && member.history.skipped == 0; ++i)
      member.scalar.lap_sums.turnings[i] = -get(turning(path, k, i), lane);
  }
  if constexpr (M::forced) {
    member.next_strobe += member.forcing_period;
    member.scalar.lap.strobe = static_cast<Scalar>(member.next_strobe - member.t);
  }
  copy_lap(lanes, lane, member.scalar, 0);
}

template <class M, class Real>
SB_INLINE void widen_lap(Lanes<M, Real>& lanes, const Real* low, const Real* high) {
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    lanes.lap.low[i] = min(lanes.lap.low[i], low[i]);
    lanes.lap.high[i] = max(lanes.lap.high[i], high[i]);
  }
}

// In a path of one step.
template <class M, class Real>
SB_INLINE bool crosses_section(const Lanes<M, Real>& lanes, const Path<M, Real, 1>& path) {
  return ((M::forced ? ~0U : lanes.behind) & ~behind_plane(lanes, path, 0) & lanes.sound) != 0;
}

template <class M, class Real, int Steps>
SB_INLINE void watch_laps(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                          Member<M>* members) {
  // Time only runs forwards, so the next period of a forcing is always ahead.
  const auto was_behind = [](Bits behind) { return M::forced ? ~0U : behind; };
  if constexpr (Steps > 1) {
    const PlaneSides sides = sides_of_block(lanes, path);
    Bits behind = sides.behind;
    Bits crossed = was_behind(lanes.behind) & sides.ahead;
    if ((lanes.sound & ~(sides.behind | sides.ahead)) != 0) {
      behind = lanes.behind;
      for (int k = 0; k < path.steps; ++k) {
        const Bits now = behind_plane(lanes, path, k);
        crossed |= was_behind(behind) & ~now;
        behind = now;
      }
    }
    if ((crossed & lanes.sound) == 0) {
      lanes.behind = behind;
      widen_lap(lanes, path.low, path.high);
      measure_if_asked(plan, lanes, members, path, 0, path.steps);
      return;
    }
  }
  for (int k = 0; k < path.length(); ++k) {
    const Bits now = behind_plane(lanes, path, k);
    Bits crossed = was_behind(lanes.behind) & ~now & lanes.sound;
    lanes.behind = now;
    for (; path.may_be_slow && crossed != 0; crossed &= crossed - 1) {
      const int lane = lowest_lane(crossed);
      cross_plane(plan, lanes, path, members[lane], lane, k);
    }
    widen_lap(lanes, path.x[k + 1], path.x[k + 1]);
    measure_if_asked(plan, lanes, members, path, k, k + 1);
  }
}

}  // namespace synbasin::kernels

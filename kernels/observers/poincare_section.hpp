// Observer: returns to a plane across the flow, or to a phase of the forcing.
// cycle.hpp judges the laps that they cut the path into.
#pragma once

#include "kernels/core/dense_output.hpp"
#include "kernels/fates/cycle.hpp"

namespace synbasin::kernels {

// The current lap: it began at `anchor`, and ends on the plane through there, or at a period of the forcing.
template <class M, class Real, int N = judged_variables<M>>
struct Lap {
  Real anchor[N];
  Real normal[N];
  Real low[N];
  Real high[N];
  Real strobe;  // the next period of the forcing, from the start of the window
};

// What is measured over a lap that may be the last.
template <class M, class Real, int N = judged_variables<M>>
struct Survey {
  Mix<M, Real, N> mix;
  Covariances<Real, N> sums;
  Real invasion[N];
  Real bends[at_least_one(counts_loops<M> ? N : 0)];  // how often each rate changed its sign
};

// A GPU thread leaves its survey in memory, since few steps need it.
template <class M, class Real>
SB_INLINE Survey<M, Real>& survey_of(Lanes<M, Real>& lanes, Member<M>* members) {
  if constexpr (LaneTraits<Real>::width == 1) {
    return members->own.survey;
  } else {
    return lanes.survey;
  }
}

// All of one lane that a crossing reads or changes.
template <class M, class To, class From>
SB_INLINE void copy_lap(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_reals<To, From>(to.lap, to_lane, from.lap, from_lane);
  set_lane(to.behind, to_lane, has_lane(from.behind, from_lane));
  const bool surveying = has_lane(from.surveying, from_lane);
  set_lane(to.surveying, to_lane, surveying);
  if constexpr (LaneTraits<To>::width + LaneTraits<From>::width > 2) {
    if (surveying) copy_reals<To, From>(to.survey, to_lane, from.survey, from_lane);
  }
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
SB_INLINE Real bends(const Path<M, Real, Steps>& path, int k, int i) {
  return (path.f[k][i] < Real{}) != (path.f[k + 1][i] < Real{}) ? splat<Real>(1) : Real{};
}

// Adds steps `first` to `last` to the lap's integrals.
template <class M, class Real, int Steps>
SB_INLINE void survey(const Lanes<M, Real>& lanes, Survey<M, Real>& kept, const Path<M, Real, Steps>& path, int first,
                      int last) {
  Covariances<Real, M::variables> sums = kept.sums;
  for (int k = first; k < last; ++k) {
    Real x[M::variables];
    path.place_in_step(k, x);
    add_step(sums, kept.mix, lanes.lap.anchor, x, lanes.t + path.time_of_place(k), path.step(k));
    if constexpr (counts_loops<M>) {
      SB_UNROLL
      for (int i = 0; i < M::variables; ++i) kept.bends[i] += bends(path, k, i);
    }
  }
  kept.sums = sums;
}

// A scarce species shows by its own change whether it can invade. One at zero needs its rate integrated.
template <class M, class Real, int Steps>
SB_INLINE void survey_invasion(const Lanes<M, Real>& lanes, Survey<M, Real>& kept, const Path<M, Real, Steps>& path,
                               int first, int last) {
  for (int k = first; k < last; ++k) {
    Real x[M::variables];
    Real invasion[M::variables];
    path.place_in_step(k, x);
    M::invasion(lanes.t + path.time_of_place(k), x, lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      if (M::is_species(i)) kept.invasion[i] = fma(invasion[i], path.step(k), kept.invasion[i]);
    }
  }
}

template <class M, class Real, int Steps>
SB_INLINE void survey_if_asked(Lanes<M, Real>& lanes, Member<M>* members, const Path<M, Real, Steps>& path, int first,
                               int last) {
  const Bits asking = lanes.surveying & lanes.sound;
  if (asking == 0) return;
  survey(lanes, survey_of(lanes, members), path, first, last);
  Bits lacking = 0;
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    if (M::is_species(i)) lacking |= ~less(Real{}, lanes.lap.anchor[i]);
  }
  if ((asking & lacking) != 0) survey_invasion(lanes, survey_of(lanes, members), path, first, last);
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
  copy_lap(member.own, 0, lanes, lane);
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    member.own.x[i] = static_cast<Scalar>(path.curve_of(i, k, lane).at(s));
  }
  if (plan.judges) end_lap(member, t + s * h, M::Stepper::adaptive ? h : plan.dt);
  if constexpr (counts_loops<M>) {
    // A bend in this step could be counted at both ends of the lap, so it is counted at neither.
    for (int i = 0; i < M::variables && member.history.skipped == 0; ++i)
      member.own.survey.bends[i] = -get(bends(path, k, i), lane);
  }
  if constexpr (M::forced) {
    member.next_strobe += member.forcing_period;
    member.own.lap.strobe = static_cast<Scalar>(member.next_strobe - member.t);
  }
  copy_lap(lanes, lane, member.own, 0);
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
  if constexpr (!M::judged) return false;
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
      survey_if_asked(lanes, members, path, 0, path.steps);
      return;
    }
  }
  for (int k = 0; k < path.length(); ++k) {
    const Bits now = behind_plane(lanes, path, k);
    Bits crossed = was_behind(lanes.behind) & ~now & lanes.sound;
    lanes.behind = now;
    for (; path.may_cross && crossed != 0; crossed &= crossed - 1) {
      const int lane = lowest_lane(crossed);
      cross_plane(plan, lanes, path, members[lane], lane, k);
    }
    widen_lap(lanes, path.x[k + 1], path.x[k + 1]);
    survey_if_asked(lanes, members, path, k, k + 1);
  }
}

template <class M>
struct PoincareSection : Part {
  template <class Real>
  struct Lane {
    Lap<M, Real> lap;
    Survey<M, Real> survey;
    Bits behind;  // of the plane, at the last step
    Bits surveying;
  };
  struct Own {
    LapHistory<judged_variables<M>> history;
    double next_strobe;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    auto& own = member.own;
    own.behind = own.surveying = 0;
    if constexpr (M::judged) {
      own.lap = {};
      member.history = {};
      member.history.began = member.history.deadline = plan.t_start;
      for (int i = 0; i < M::variables; ++i) own.lap.anchor[i] = own.lap.low[i] = own.lap.high[i] = own.x[i];
    }
    // Switches come at round phases of a forcing, and rounding would put a strobe now before one and now after it.
    constexpr double first_phase = M::surfaces > 0 ? 0.6180339887 : 1;
    if constexpr (M::forced) member.next_strobe = plan.t_start + first_phase * member.forcing_period;
  }

  template <class Real>
  SB_INLINE static void open_window(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
    if constexpr (M::forced)
      put(lanes.lap.strobe, lane, static_cast<typename M::Scalar>(member.next_strobe - member.t));
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    if constexpr (M::judged) copy_lap(to, to_lane, from, from_lane);
  }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                Member<M>* members) {
    if constexpr (M::judged) watch_laps(plan, lanes, path, members);
  }
};

}  // namespace synbasin::kernels

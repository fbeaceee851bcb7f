// Detector: a member whose laps close is on a limit cycle.
#pragma once

#include "kernels/fates/laps.hpp"

namespace synbasin::kernels {

// The phase of a forcing at which laps end. Switches come at round phases, and rounding would put the end of a lap now
// before one and now after it.
constexpr double strobe_phase = 0.6180339887;

template <class M>
struct Cycle : Part {
  static constexpr Hooks hooks = hook::start | hook::copy | hook::open_window | hook::watch | hook::is_slow_step |
                                 hook::gather | hook::last_look | hook::steer | hook::after_change | hook::turn;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_all_detectors() && features.motion != iterated_motion
               ? used | dense_output_need | extremes_need | invasion_need
               : 0;
  }

  template <class Real>
  struct Lane {
    Lap<Real, M::variables> lap;
    LapSums<M, Real> lap_sums;  // see `slow_lanes`
    BitsOf<Real> behind;        // of the plane, at the last step
    BitsOf<Real> measuring;
  };
  struct Kept {
    LapHistory<M::variables> history;
    Landmark<M::variables> landmark;
    double jumps_before_lap[M::events > 0 ? M::variables : 1];
    double next_strobe;
    double strobe_period;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    auto& scalar = member.scalar;
    scalar.behind = scalar.measuring = 0;
    scalar.lap = {};
    member.history = {};
    member.history.began = member.history.deadline = plan.t_start;
    member.jumps_before_lap[0] = member.strobe_period = 0;
    for (int i = 0; i < M::variables; ++i)
      scalar.lap.anchor[i] = scalar.lap.low[i] = scalar.lap.high[i] = M::is_ignored(i) ? 0 : scalar.x[i];
    after_change(member);
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    copy_lap(to, to_lane, from, from_lane);
  }

  template <class Real>
  SB_INLINE static void open_window(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
    if constexpr (M::forced)
      put(lanes.lap.strobe, lane, static_cast<typename M::Scalar>(member.next_strobe - member.t));
  }

  template <class Real, int Steps>
  SB_INLINE static void watch(const Plan& plan, Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                              Member<M>* members) {
    watch_laps(plan, lanes, path, members);
  }

  template <class Real>
  SB_INLINE static bool is_slow_step(const Lanes<M, Real>& lanes, const Path<M, Real, 1>& path) {
    return crosses_section(lanes, path);
  }

  SB_INLINE static void gather(const Plan& plan, Member<M>& member) {
    note_lap_extremes(member);
    if (M::forced || !member.is_review_due() || !member.is_in_lasting_flow()) return;
    if (member.t > member.history.deadline || is_anchor_blind(member)) choose_plane(plan, member, member.t);
  }

  SB_INLINE static void last_look(const Plan& /*plan*/, Member<M>& member, Workspace<M>& /*work*/) {
    const auto& history = member.history;
    // A chaotic or quasiperiodic path also comes close to its start now and then, but not lap after lap.
    if (history.laps >= 1 && history.miss < 10 * lap::noise && max(history.loops, history.skipped) <= lap::few_loops)
      member.claim(Ending::circling, member.t);
  }

  SB_INLINE static void steer(const Plan& plan, Member<M>& member) {
    if constexpr (laps_limit_steps<M>) {
      if (member.course().judges) limit_steps_to_lap(member, longest_step(plan, member));
    }
  }

  SB_INLINE static void after_change(Member<M>& member) {
    if (!M::forced || member.strobe_period == member.forcing_period) return;
    member.strobe_period = member.forcing_period;
    const double phase = member.equation_time() / member.forcing_period - strobe_phase;
    // A member that sets out at that very phase has a whole lap to go.
    member.next_strobe = member.t + (floor(phase + 1.01) - phase) * member.forcing_period;
  }

  SB_INLINE static void turn(Member<M>& member, int i, typename M::Scalar angle) {
    auto& lap = member.scalar.lap;
    lap.anchor[i] -= angle;
    lap.low[i] -= angle;
    lap.high[i] -= angle;
  }
};

}  // namespace synbasin::kernels

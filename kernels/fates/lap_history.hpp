// Decides from a member's laps whether it is on a limit cycle. docs/fates.md gives the reasoning.
#pragma once

#include "kernels/fates/cycle_verdict.hpp"

namespace synbasin::kernels {

namespace lap {
constexpr int quiet_run = 8;
constexpr int few_loops = 4;
constexpr int fewest_steps = 6;  // a shorter lap is an oscillation of the method
constexpr int fewest_own_steps = 3;
constexpr double closer = 0.9;       // a crossing ends a lap only if it misses by less than this share of the last miss
constexpr double converging = 0.98;  // a slower fall of the misses predicts nothing
}  // namespace lap

template <class M>
SB_INLINE void note_lap_extremes(Member<M>& member) {
  for (int i = 0; i < M::variables; ++i) {
    note_value(member, i, member.scalar.lap.low[i]);
    note_value(member, i, member.scalar.lap.high[i]);
  }
}

template <class M>
SB_INLINE void withdraw_cycle(Member<M>& member) {
  const Ending ending = member.record().ending();
  if (!is_cycle(ending) && ending != Ending::underflow) return;
  member.withdraw();
  member.record().settled_at() = not_a_number();
}

template <class M>
SB_INLINE void begin_lap(Member<M>& member, double t, bool measuring) {
  auto& scalar = member.scalar;
  auto& history = member.history;
  if (measuring) {
    scalar.lap_sums = {};
    begin_landmark(member);
    for (int i = 0; i < M::variables && M::events > 0; ++i) member.jumps_before_lap[i] = member.growth_in_jumps(i);
  }
  for (int i = 0; i < M::variables; ++i) {
    history.span[i] = lap_range(member, i);
    scalar.lap.anchor[i] = scalar.lap.low[i] = scalar.lap.high[i] = scalar.x[i];
  }
  scalar.behind = 0;
  scalar.measuring = measuring ? 1 : 0;
  history.began = t;
  history.skipped = 0;
  history.nearest_skipped = 1;
}

template <class M>
SB_INLINE void forget_laps(Member<M>& member, double t) {
  member.history.laps = member.history.passes = member.history.quiet_laps = 0;
  withdraw_cycle(member);
  begin_lap(member, t, false);
}

// Lays the plane through the present state, square to the flow in the variables' own units.
template <class M>
SB_OUTLINE void choose_plane(const Plan& plan, Member<M>& member, double t) {
  using Scalar = typename M::Scalar;
  Scalar f[M::variables];
  M::rates(static_cast<Scalar>(t + member.time_shift), member.scalar.x, member.scalar.p, f);
  double scale[M::variables];
  double fastest = Precision<double>::underflow;
  for (int i = 0; i < M::variables; ++i) {
    if (M::is_ignored(i)) f[i] = 0;
    scale[i] = max(lap_scale(member, i), member.history.span[i]);
    fastest = max(fastest, fabs(f[i]) / scale[i]);
  }
  SB_ROLLED_IF_LARGE
  for (int i = 0; i < M::variables; ++i)
    member.scalar.lap.normal[i] = static_cast<Scalar>(f[i] / scale[i] / fastest / scale[i]);
  member.history.deadline = t + (t - plan.t_start) / 2;
  forget_laps(member, t);
}

// How many times the usual laps are asked for. A path that has been irregular may be shadowing one of the unstable
// cycles that fill a chaotic set.
template <class M>
SB_INLINE int strictness(const Member<M>& member) {
  return member.history.patience < lap::irregular ? 1 : 4;
}

// Whether the run of quiet laps, extended by this one, has ended near where it began.
template <class M>
SB_INLINE bool quiet_run_goes_nowhere(Member<M>& member, double miss) {
  auto& history = member.history;
  if (miss >= lap::noise) {
    history.quiet_laps = 0;
    return false;
  }
  if (history.quiet_laps++ == 0) {
    history.quiet_path = 0;
    for (int i = 0; i < M::variables; ++i) history.quiet_origin[i] = member.scalar.lap.anchor[i];
  }
  history.quiet_path += miss;
  if (history.quiet_laps < lap::quiet_run * strictness(member)) return false;
  history.quiet_laps = 0;
  return lap_distance(member, history.quiet_origin) * strictness(member) <= 0.35 * history.quiet_path;
}

// Whether the lap that has just ended had enough steps to be measured.
template <class M>
SB_INLINE bool is_resolved(const Member<M>& member, double period, double h) {
  if constexpr (may_step_over_laps<M>) {
    return member.history.began >= member.history.resolved_since &&
           period > 0.7 * steps_to_resolve_lap * member.scalar.control.longest;
  }
  return period > (M::Stepper::adaptive ? lap::fewest_own_steps : lap::fewest_steps) * h;
}

// Between windows. While laps nearly close, steps are kept short enough to measure them, and else to `longest`.
template <class M>
SB_INLINE void limit_steps_to_lap(Member<M>& member, double longest) {
  auto& history = member.history;
  auto& control = member.scalar.control;
  const bool closing = history.laps > 0 && history.miss < 0.1 && member.t - history.began < 4 * history.period;
  const double wanted = closing ? min(longest, history.period / steps_to_resolve_lap) : longest;
  if (control.longest > 0.8 * wanted && control.longest < 1.2 * wanted) return;
  if (wanted < control.longest) history.resolved_since = member.t;
  control.longest = static_cast<typename M::Scalar>(wanted);
  control.h = min(control.h, control.longest);
}

// Called at each crossing of the plane, with the point of crossing in `member.scalar.x`, and the step that made it.
template <class M>
SB_OUTLINE void end_lap(Member<M>& member, double t, double h) {
  auto& history = member.history;
  note_lap_extremes(member);
  if (!member.is_in_lasting_flow()) return forget_laps(member, t);
  if constexpr (may_step_over_laps<M>) h = member.scalar.control.longest;
  const double miss = lap_distance(member, member.scalar.lap.anchor);
  if (history.laps > 0 && !(miss < max(lap::closer * history.miss, lap::noise))) {
    // Hardly closer than last time: another loop of a longer cycle, or no cycle.
    history.nearest_skipped = min(history.nearest_skipped, miss);
    if (++history.skipped > history.patience) {
      history.patience += 1 + history.patience / 4;
      forget_laps(member, t);
    }
    return;
  }

  if (history.nearest_skipped < min(30 * miss, 0.05)) {
    forget_laps(member, t);  // its loops are drawing together, as on a spiral into a shorter cycle
    return;
  }
  const double period = t - history.began;
  const double ratio = history.laps > 0 && history.miss > 0 ? miss / history.miss : 1;
  const double remaining = miss < lap::exact ? miss : (ratio < lap::converging ? miss / (1 - ratio) : 1);
  const bool regular =
      history.laps > 0 && fabs(period - history.period) < 10 * lap::noise * period && is_resolved(member, period, h);
  history.passes =
      regular && remaining < lap::settled && faint_variables_rest(member, lap::settled) ? history.passes + 1 : 0;
  const bool noisy = quiet_run_goes_nowhere(
      member, regular && miss < lap::noise && faint_variables_rest(member, lap::noise) ? miss : 1);
  const double error = noisy ? history.quiet_path / (lap::quiet_run * strictness(member)) : remaining;
  if (miss >= lap::noise) withdraw_cycle(member);
  if ((history.passes >= 2 * strictness(member) || noisy) && member.scalar.measuring != 0) {
    if (history.nearest_skipped < max(20 * error, 2 * lap::noise)) {
      forget_laps(member, t);  // the lap may be two turns of a shorter cycle
      return;
    }
    if (faint_variables_decay(member, t, period)) declare_cycle(member, t, h, error, noisy);
  }

  for (int i = 0; i < M::variables; ++i) {
    history.change[i] = may_be_scarce<M>(i) ? static_cast<double>(member.scalar.x[i]) / member.scalar.lap.anchor[i]
                                            : lap_change(member, i);
  }
  history.period = period;
  history.miss = miss;
  history.loops = history.skipped + 1;
  if (miss < lap::settled || is_cycle(member.record().ending()) || !is_anchor_in_trough(member))
    history.deadline = max(history.deadline, t + 2 * period);
  ++history.laps;
  // Measuring slows the whole vector, so a lap is measured only if it may give the first verdict, or the last.
  const bool may_conclude =
      history.passes >= 2 * strictness(member) - 1 &&
      (!is_cycle(member.record().ending()) || may_stop_on_cycle(member, remaining * ratio, false));
  begin_lap(member, t, may_conclude || history.quiet_laps >= lap::quiet_run * strictness(member) - 1);
}

}  // namespace synbasin::kernels

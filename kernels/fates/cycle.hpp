// Decides from a member's laps whether it is on a limit cycle. docs/fates.md gives the reasoning.
#pragma once

#include "kernels/fates/match.hpp"
#include "kernels/fates/scales.hpp"
#include "kernels/fates/signature.hpp"
#include "kernels/observers/reversals.hpp"

namespace synbasin::kernels {

namespace lap {
constexpr double faint = 1e-3;    // a variable that swings less than this share of its size is measured against that
constexpr double noise = 1e-3;    // misses below this may come from the step and not from the flow
constexpr double settled = 1e-4;  // remaining distance to the cycle at which it counts as reached
constexpr double exact = 1e-7;    // a miss too small to show a trend
constexpr double rare = 1e-2;     // weight of a species' relative change, so that a scarce invader is seen
constexpr int quiet_run = 8;
constexpr int few_loops = 4;
constexpr int irregular = 4;     // fresh starts
constexpr int fewest_steps = 6;  // a shorter lap is an oscillation of the method
constexpr int fewest_own_steps = 3;
constexpr int resolving_steps = 32;  // to a lap, where steps could be far longer: see `limit_steps_to_lap`
constexpr double closer = 0.9;       // a crossing ends a lap only if it misses by less than this share of the last miss
constexpr double converging = 0.98;  // a slower fall of the misses predicts nothing
}  // namespace lap

// Only where parameters vary can a cycle double its period.
template <class M>
constexpr bool counts_loops = M::judged&& M::first_mode > 0 && !M::forced;

// Between switches the rates may be so plain that any method takes long steps.
template <class M>
constexpr bool must_resolve_laps = M::Stepper::adaptive && (M::Stepper::takes_long_steps || M::surfaces > 0);

// How successive laps have closed. A lap's `miss` is the distance from its start to its end, as a share of its size.
template <int N>
struct LapHistory {
  double began;
  double resolved_since;  // when the steps were last limited to suit a lap
  double deadline;        // for the next lap, after which a new plane is chosen
  double period;
  double miss;
  double nearest_skipped;  // the closest crossing that did not end the lap
  double span[N];
  double change[N];  // over the last lap; for a species, the ratio of end to start
  int laps;
  int loops;   // crossings in the last lap
  int passes;  // laps in a row that were closing fast enough
  int skipped;
  int patience;  // crossings to skip before starting afresh; grows, so a cycle of any number of loops is found

  // A run of laps that miss by little: noise if they go nowhere, drift if their misses add up.
  int quiet_laps;
  double quiet_path;
  double quiet_origin[N];
};

template <class M>
SB_INLINE double lap_range(const Member<M>& member, int i) {
  const double range = static_cast<double>(member.own.lap.high[i]) - member.own.lap.low[i];
  return M::is_angle(i) ? min(range, full_turn) : range;
}

template <class M>
SB_INLINE double scale_of(const Member<M>& member, int i, double range) {
  return max(max(range, lap::faint * member.size[i]), Precision<typename M::Scalar>::underflow);
}

template <class M>
SB_INLINE double lap_scale(const Member<M>& member, int i) {
  return scale_of(member, i, lap_range(member, i));
}

// A species at zero, or scarce and still falling.
template <class M>
SB_INLINE bool is_fading(const Member<M>& member, int i) {
  const auto& own = member.own;
  return may_be_scarce<M>(i) && own.lap.high[i] <= lap::faint * member.size[i] &&
         own.x[i] <= own.lap.anchor[i] * (1 - lap::noise);
}

// What rounding makes of a variable at rest, or a step that is as long as the tolerance allows.
template <class M>
SB_INLINE double jitter(const Member<M>& member, int i) {
  const double size = M::is_angle(i) ? 1 : fabs(member.own.x[i]);
  const double rounding = 16 * Precision<typename M::Scalar>::tie * size;
  if constexpr (M::Stepper::adaptive)
    return rounding + 30 * (member.rtol * size + (M::is_species(i) ? 0 : member.atol));
  return rounding;
}

// From `from` to the present state, as a share of the lap's size.
template <class M, class Number>
SB_INLINE double lap_distance(const Member<M>& member, const Number* from) {
  double distance = 0;
  double relative = 0;
  double amplitude = 0;
  for (int i = 0; i < M::variables; ++i) {
    const double unit = 1 / lap_scale(member, i);
    const double apart = fabs(difference<double>(M::is_angle(i), member.own.x[i], from[i]));
    distance = max(distance, apart * unit);
    if (lap_range(member, i) > jitter(member, i)) {
      amplitude = max(amplitude, lap_range(member, i) * unit);
    }
    if (may_be_scarce<M>(i) && apart > 0 && !is_fading(member, i)) {
      relative = max(relative, apart / max<double>(member.own.x[i], from[i]));
    }
  }
  return amplitude > 0 ? max(distance / amplitude, lap::rare * relative) : 1;
}

template <class M>
SB_INLINE void withdraw_cycle(Member<M>& member) {
  const Ending ending = member.record().ending();
  if (is_cycle(ending) || ending == Ending::underflow) {
    member.record().end_as(Ending::moving);
    member.record().settled_at() = not_a_number();
    member.may_stop = false;
  }
}

// Of an angle since the lap began.
template <class M>
SB_INLINE double lap_turns(const Member<M>& member, int i) {
  return M::is_angle(i) ? floor((member.own.x[i] - member.own.lap.anchor[i]) / full_turn + 0.5) : 0;
}

template <class M>
SB_INLINE void begin_lap(Member<M>& member, double t, bool surveying) {
  auto& own = member.own;
  auto& history = member.history;
  if (surveying) {
    own.survey = {};
    set_up_mix(own.survey.mix, own.x, t + member.delay, member.forcing_period, [&](int i) {
      return Swing{(static_cast<double>(own.lap.low[i]) + own.lap.high[i]) / 2, lap_range(member, i),
                   lap_scale(member, i), lap_turns(member, i) != 0};
    });
  }
  for (int i = 0; i < M::variables; ++i) {
    history.span[i] = lap_range(member, i);
    own.lap.anchor[i] = own.lap.low[i] = own.lap.high[i] = own.x[i];
  }
  own.behind = 0;
  own.surveying = surveying ? 1 : 0;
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
  M::rates(static_cast<Scalar>(t + member.delay), member.own.x, member.own.p, f);
  double scale[M::variables];
  double fastest = Precision<double>::underflow;
  for (int i = 0; i < M::variables; ++i) {
    if (M::is_ignored(i)) f[i] = 0;
    scale[i] = max(lap_scale(member, i), member.history.span[i]);
    fastest = max(fastest, fabs(f[i]) / scale[i]);
  }
  SB_ROLLED_IF_LARGE
  for (int i = 0; i < M::variables; ++i)
    member.own.lap.normal[i] = static_cast<Scalar>(f[i] / scale[i] / fastest / scale[i]);
  member.history.deadline = t + (t - plan.t_start) / 2;
  forget_laps(member, t);
}

// Whether the variables too faint to show in the miss are on their way out, and not about to grow.
template <class M>
SB_INLINE bool faint_variables_decay(const Member<M>& member) {
  for (int i = 0; i < M::variables; ++i) {
    const double x = member.own.x[i];
    const double before = member.history.change[i];
    if (!may_be_scarce<M>(i)) {
      const double change = fabs(difference<double>(M::is_angle(i), x, member.own.lap.anchor[i]));
      const double rounding = Precision<typename M::Scalar>::tie * max(fabs(x), 1e-3 * member.size[i]);
      if (change > before && change > 10 * lap::noise * lap_range(member, i) + rounding) return false;
    } else if (is_fading(member, i) && x > 0) {
      // If its own density caused the fall, the fall would be slowing.
      const double ratio = x / member.own.lap.anchor[i];
      if (fabs(ratio - before) > 0.1 * ratio * (1 - ratio) * (1 - ratio)) return false;
    }
  }
  return true;
}

// Whether a pair that has not swapped in this lap never will. `error` is the distance left to the cycle.
template <class M>
SB_INLINE bool order_is_final_on_cycle(const Member<M>& member, int pair, double error, bool as_close_as_it_gets) {
  const auto& own = member.own;
  const bool swapped = own.x[M::first(pair)] < own.x[M::second(pair)];
  const int upper = swapped ? M::second(pair) : M::first(pair);
  const int lower = swapped ? M::first(pair) : M::second(pair);
  if (is_fading(member, upper)) {
    if (!is_fading(member, lower)) return false;
    return own.x[lower] == 0 || (own.lap.low[upper] > own.lap.high[lower] &&
                                 own.x[upper] / own.lap.anchor[upper] > own.x[lower] / own.lap.anchor[lower]);
  }
  const auto margin = [&](int i) {
    const double linear = 10 * error * lap_scale(member, i) + 0.05 * lap_range(member, i);
    return M::is_species(i) ? min(linear, 0.5 * (i == upper ? own.lap.low[i] : own.lap.high[i])) : linear;
  };
  if (own.lap.low[upper] - margin(upper) > own.lap.high[lower] + margin(lower)) return true;
  // Their ranges overlap, so only the lap itself shows that they stay apart: it must be the cycle to within the step's
  // error.
  const double gap = static_cast<double>(own.x[upper]) - own.x[lower];
  return as_close_as_it_gets && gap > 100 * error * max(lap_scale(member, upper), lap_scale(member, lower));
}

template <class M>
SB_INLINE bool all_orders_are_final(const Member<M>& member, double error, bool noisy) {
  for (int pair = 0; pair < M::pairs; ++pair) {
    if (awaits_reversal(member, pair) &&
        !order_is_final_on_cycle(member, pair, error, noisy || error < 10 * lap::exact))
      return false;
  }
  return true;
}

// The fewest peaks that any variable has in the lap. Wiggles come and go in single variables, but a doubling of the
// period doubles them all.
template <class M>
SB_INLINE double count_loops(const Member<M>& member, double period) {
  if constexpr (M::forced) return floor(period / member.forcing_period + 0.5);
  double fewest = 0;
  for (int i = 0; i < M::variables && counts_loops<M>; ++i) {
    const double turns = fabs(lap_turns(member, i));
    // Bends come in pairs, so an odd count lacks the one in the first step.
    const double peaks = turns != 0 ? turns : floor((member.own.survey.bends[counts_loops<M> ? i : 0] + 1.0) / 2);
    if (peaks > 0 && lap_range(member, i) >= lap_scale(member, i)) fewest = fewest > 0 ? min(fewest, peaks) : peaks;
  }
  return fewest;
}

template <class M>
SB_INLINE void declare_cycle(Member<M>& member, double t, double h, double error, bool noisy) {
  const auto& own = member.own;
  const Record record = member.record();
  const double period = t - member.history.began;
  const double step_share = h / period;
  Ending ending = Ending::cycle;
  member.settle_as(ending, t);
  record.period() = period;
  record.roughness() = 1e-3 + 4 * error + 2 * step_share * step_share;
  record.loops() = count_loops(member, period);
  for (int i = 0; i < M::variables; ++i) {
    const bool lost = is_fading(member, i);
    const Signature signature = lost ? Signature{}
                                     : signature_of(own.survey.sums, own.survey.mix, i,
                                                    has_own_steps<M> ? period : period / h, lap_scale(member, i));
    record.low()[i] = lost ? 0 : own.lap.low[i];
    record.high()[i] = lost ? 0 : own.lap.high[i];
    record.mean()[i] = lost ? 0 : own.lap.anchor[i] + signature.offset;
    record.spread()[i] = signature.spread;
    record.correlation()[i] = signature.correlation;
    record.blur()[i] = record.roughness() * lap_scale(member, i);
    if (M::is_angle(i)) {
      if (lap_turns(member, i) != 0) record.turns(i) = lap_turns(member, i);
      place_angle(record, i, lap_turns(member, i) != 0);
    }
    if (lost && M::is_species(i) && own.lap.anchor[i] == 0 && !(own.survey.invasion[i] < 0)) {
      ending = member.moved[i] || ending == Ending::underflow ? Ending::underflow : Ending::unstable_cycle;
    }
  }
  record.end_as(ending);
  member.may_stop = is_cycle(ending) && all_orders_are_final(member, error, noisy);
}

// A path that has been irregular may be shadowing one of the unstable cycles that fill a chaotic set.
template <class M>
SB_INLINE int caution(const Member<M>& member) {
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
    for (int i = 0; i < M::variables; ++i) history.quiet_origin[i] = member.own.lap.anchor[i];
  }
  history.quiet_path += miss;
  if (history.quiet_laps < lap::quiet_run * caution(member)) return false;
  history.quiet_laps = 0;
  return lap_distance(member, history.quiet_origin) * caution(member) <= 0.35 * history.quiet_path;
}

// Whether the lap that has just ended had enough steps to be measured.
template <class M>
SB_INLINE bool is_resolved(const Member<M>& member, double period, double h) {
  if constexpr (must_resolve_laps<M>) {
    return member.history.began >= member.history.resolved_since &&
           period > 0.7 * lap::resolving_steps * member.own.control.longest;
  }
  return period > (M::Stepper::adaptive ? lap::fewest_own_steps : lap::fewest_steps) * h;
}

// Between windows. While laps nearly close, steps are kept short enough to measure them, and else to `longest`.
template <class M>
SB_INLINE void limit_steps_to_lap(Member<M>& member, double longest) {
  auto& history = member.history;
  auto& control = member.own.control;
  const bool closing = history.laps > 0 && history.miss < 0.1 && member.t - history.began < 4 * history.period;
  const double wanted = closing ? min(longest, history.period / lap::resolving_steps) : longest;
  if (control.longest > 0.8 * wanted && control.longest < 1.2 * wanted) return;
  if (wanted < control.longest) history.resolved_since = member.t;
  control.longest = static_cast<typename M::Scalar>(wanted);
  control.h = min(control.h, control.longest);
}

// Called at each crossing of the plane, with the point of crossing in `own.x`, and the step that made it.
template <class M>
SB_OUTLINE void end_lap(Member<M>& member, double t, double h) {
  auto& history = member.history;
  note_extremes(member);
  if (member.awaits_switch) return forget_laps(member, t);
  if constexpr (must_resolve_laps<M>) h = member.own.control.longest;
  const double miss = lap_distance(member, member.own.lap.anchor);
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
  history.passes = regular && remaining < lap::settled ? history.passes + 1 : 0;
  const bool noisy = quiet_run_goes_nowhere(member, regular ? miss : 1);
  const double error = noisy ? history.quiet_path / (lap::quiet_run * caution(member)) : remaining;
  if (miss >= lap::noise) withdraw_cycle(member);
  if ((history.passes >= 2 * caution(member) || noisy) && member.own.surveying != 0) {
    if (history.nearest_skipped < max(20 * error, 2 * lap::noise)) {
      forget_laps(member, t);  // the lap may be two turns of a shorter cycle
      return;
    }
    if (faint_variables_decay(member)) declare_cycle(member, t, h, error, noisy);
  }

  for (int i = 0; i < M::variables; ++i) {
    const double x = member.own.x[i];
    history.change[i] = may_be_scarce<M>(i) ? x / member.own.lap.anchor[i]
                                            : fabs(difference<double>(M::is_angle(i), x, member.own.lap.anchor[i]));
  }
  history.period = period;
  history.miss = miss;
  history.loops = history.skipped + 1;
  history.deadline = max(history.deadline, t + 2 * period);
  ++history.laps;
  // A survey slows the whole vector, so a lap gets one only if it may give the first verdict, or the last.
  const bool may_conclude =
      history.passes >= 2 * caution(member) - 1 &&
      (!is_cycle(member.record().ending()) || all_orders_are_final(member, remaining * ratio, false));
  begin_lap(member, t, may_conclude || history.quiet_laps >= lap::quiet_run * caution(member) - 1);
}

}  // namespace synbasin::kernels

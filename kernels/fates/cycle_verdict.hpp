// What a member must still show once its laps close, and the record of its cycle.
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/fates/landmark.hpp"

namespace synbasin::kernels {

// Whether the fading species would go on falling at every lower density. From far above its own level, any species
// falls as if it were lost.
template <class M>
SB_INLINE bool fading_species_stay_lost(const Member<M>& member, double t, double period) {
  using Scalar = typename M::Scalar;
  constexpr int n = M::variables;
  constexpr int rungs = 10;  // each an eighth of the last
  double most[n];
  Scalar x[n];
  bool falls[n];
  bool any = false;
  SB_ROLLED
  for (int i = 0; i < n; ++i) {
    x[i] = member.scalar.x[i];
    falls[i] = is_fading(member, i) && x[i] > scarce_level<Scalar> * scarce_band<Scalar>;
    any = any || falls[i];
  }
  bool lost = true;
  SB_ROLLED
  for (int rung = 0; rung <= rungs && any; ++rung) {
    Scalar rates[n];
    M::rates(static_cast<Scalar>(t + member.time_shift), x, member.scalar.p, rates);
    SB_ROLLED
    for (int i = 0; i < n; ++i) {
      if (!may_be_scarce<M>(i) || !falls[i]) continue;
      if (rung == 0) most[i] = rates[i] / x[i] + (1 - x[i] / member.scalar.lap.anchor[i]) / (2 * period);
      lost = lost && !(rates[i] > most[i] * x[i]);
      x[i] /= 8;
    }
  }
  return lost;
}

// Whether the variables too faint to show in the miss are on their way out, and not about to grow.
template <class M>
SB_INLINE bool faint_variables_decay(const Member<M>& member, double t, double period) {
  for (int i = 0; i < M::variables; ++i) {
    const double x = member.scalar.x[i];
    const double before = member.history.change[i];
    if (!may_be_scarce<M>(i)) {
      const double change = lap_change(member, i);
      if (change > before && change > 10 * lap::noise * lap_range(member, i) + member.scales.rounding[i]) return false;
    } else if (is_fading(member, i) && !is_out_of_sight<M>(i, x)) {
      // If its own density caused the fall, the fall would be slowing.
      const double ratio = x / member.scalar.lap.anchor[i];
      if (fabs(ratio - before) > 0.1 * ratio * (1 - ratio) * (1 - ratio)) return false;
    }
  }
  return fading_species_stay_lost(member, t, period);
}

// Whether a pair that has not swapped in this lap never will. `error` is the distance left to the cycle.
template <class M>
SB_INLINE bool keeps_order_on_cycle(const Member<M>& member, int upper, int lower, double error,
                                    bool as_close_as_it_gets) {
  const auto& scalar = member.scalar;
  if (is_fading(member, upper)) {
    if (!is_fading(member, lower)) return false;
    return scalar.x[lower] == 0 ||
           (scalar.lap.low[upper] > scalar.lap.high[lower] &&
            scalar.x[upper] / scalar.lap.anchor[upper] > scalar.x[lower] / scalar.lap.anchor[lower]);
  }
  const auto margin = [&](int i) {
    const double linear = 10 * error * lap_scale(member, i) + 0.05 * lap_range(member, i);
    return M::is_species(i) ? min(linear, 0.5 * (i == upper ? scalar.lap.low[i] : scalar.lap.high[i])) : linear;
  };
  if (scalar.lap.low[upper] - margin(upper) > scalar.lap.high[lower] + margin(lower)) return true;
  // Their ranges overlap, so only the lap itself shows that they stay apart: it must be the cycle to within the step's
  // error.
  const double gap = static_cast<double>(scalar.x[upper]) - scalar.x[lower];
  return as_close_as_it_gets && gap > 100 * error * max(lap_scale(member, upper), lap_scale(member, lower));
}

template <class M>
SB_INLINE bool may_stop_on_cycle(const Member<M>& member, double error, bool noisy) {
  return !Parts<M>::objects_to_stop(member, [&](int upper, int lower, double /*tie*/) {
    return keeps_order_on_cycle(member, upper, lower, error, noisy || error < 10 * lap::exact);
  });
}

// The fewest peaks that any variable has in the lap. Wiggles come and go in single variables, but a doubling of the
// period doubles them all.
template <class M>
SB_INLINE double count_loops(const Member<M>& member, double period) {
  if constexpr (M::forced) return floor(period / member.forcing_period + 0.5);
  double fewest = 0;
  for (int i = 0; i < M::variables && counts_loops<M>; ++i) {
    const double turns = fabs(lap_turns(member, i));
    // Turnings come in pairs, so an odd count lacks the one in the first step.
    const double peaks =
        turns != 0 ? turns : floor((member.scalar.lap_sums.turnings[counts_loops<M> ? i : 0] + 1.0) / 2);
    if (peaks > 0 && lap_range(member, i) >= lap_scale(member, i)) fewest = fewest > 0 ? min(fewest, peaks) : peaks;
  }
  return fewest;
}

// `error` is the distance still to converge, as a share of the lap's size.
template <class M>
SB_INLINE void declare_cycle(Member<M>& member, double t, double h, double error, bool noisy) {
  // The slowest approach that passes leaves this many laps' worth of change to come.
  constexpr double most_laps_to_come = 50;
  const auto& scalar = member.scalar;
  const auto& landmark = member.landmark;
  const double period = t - member.history.began;
  Ending ending = Ending::cycle;
  for (int i = 0; i < M::variables; ++i) {
    const double invasion =
        scalar.lap_sums.invasion[i] + (member.growth_in_jumps(i) - member.jumps_before_lap[M::events > 0 ? i : 0]);
    if (M::is_species(i) && scalar.lap.high[i] == 0 && !(invasion < 0))
      ending = extent_of(member, i) > 0 || ending == Ending::underflow ? Ending::underflow : Ending::unstable_cycle;
  }
  if (is_cycle(member.record().ending())) member.withdraw();
  if (!member.claim(ending, t) || !is_cycle(ending)) return;
  measure_rounding(member, period);
  const Record record = member.record();
  const bool has_landmark = landmark.score > -infinity();
  record.period() = period;
  record.loops() = count_loops(member, period);
  record.section() = landmark.section;
  record.point_time() = has_landmark ? landmark.time : t + member.time_shift;
  for (int i = 0; i < M::variables; ++i) {
    const bool lost = is_fading(member, i);
    const double to_come =
        max(min(error * lap_scale(member, i), most_laps_to_come * lap_range(member, i)), 4 * lap_change(member, i));
    record.low()[i] = lost ? 0 : scalar.lap.low[i];
    record.high()[i] = lost ? 0 : scalar.lap.high[i];
    record.mean()[i] = lost ? 0 : scalar.lap.anchor[i] + scalar.lap_sums.sum[i] * (has_own_steps<M> ? 1 : h) / period;
    record.turns()[i] = lap_turns(member, i);
    record.point()[i] =
        lost ? 0 : difference<double>(M::is_angle(i), has_landmark ? landmark.point[i] : scalar.x[i], 0);
    record.rounding()[i] = lost ? 0 : member.scales.rounding[i];
    record.error()[i] = lost ? 0 : to_come + record.rounding()[i] + (has_landmark ? landmark.error[i] : 0);
    if (M::is_angle(i)) place_angle(record, i, lap_turns(member, i) != 0);
  }
  // A cycle that follows an irregular path may be one of the unstable ones within a chaotic set.
  member.is_suspect = member.history.patience >= lap::irregular;
  member.may_stop = may_stop_on_cycle(member, error, noisy);
}

}  // namespace synbasin::kernels

// A lap: the path from one return to the next, and how nearly it closes.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/contracts/scales.hpp"

namespace synbasin::kernels {

namespace lap {
constexpr double noise = 1e-3;     // misses below this may come from the step and not from the flow
constexpr double settled = 1e-4;   // remaining distance to the cycle at which it counts as reached
constexpr double exact = 1e-7;     // a miss too small to show a trend
constexpr double faint = 1e-3;     // a variable that swings less than this share of its extent may be dying down
constexpr double rare = 1e-2;      // weight of a species' relative change, so that a scarce invader is seen
constexpr double clear_swing = 3;  // in resolutions: less is the solver's jitter about a point
constexpr int irregular = 4;       // so many fresh starts show a path that has been irregular
}  // namespace lap

// Only where parameters vary can a cycle double its period.
template <class M>
constexpr bool counts_loops = M::varies && !M::forced;

// The current lap: it began at `anchor`, and ends on the plane through there, or at a period of the forcing.
template <class Real, int N>
struct Lap {
  Real anchor[N];
  Real normal[N];
  Real low[N];
  Real high[N];
  Real strobe;  // the next period of the forcing, from the start of the window
};

// What is measured over a lap that may be the last.
template <class M, class Real, int N = M::variables>
struct LapSums {
  Real sum[N];  // from the anchor, so that the partial steps at the ends need no care
  Real invasion[N];
  Real turnings[counts_loops<M> ? N : 1];  // how often each rate changed its sign
  Real pick[N];                            // 1 for the landmark's variable, and 0 for the others
  Real level;                              // of the landmark
};

// How successive laps have closed. A lap's `miss` is the distance from its start to its end, as a share of its size.
template <int N>
struct LapHistory {
  double began;
  double resolved_since;  // when the steps were last limited to suit a lap
  double deadline;        // for the next lap, after which a new plane is chosen
  double period;
  double miss;
  double nearest_skipped;  // the closest crossing that did not end the lap
  double span[N];          // over the last lap
  double change[N];        // likewise; for a species, the ratio of end to start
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
  const double range = static_cast<double>(member.scalar.lap.high[i]) - member.scalar.lap.low[i];
  return M::is_angle(i) ? min(range, full_turn) : range;
}

template <class M>
SB_INLINE double lap_change(const Member<M>& member, int i) {
  return fabs(difference<double>(M::is_angle(i), member.scalar.x[i], member.scalar.lap.anchor[i]));
}

// What a variable's miss is a share of: its swing, or more where the solver could not resolve a miss of that.
template <class M>
SB_INLINE double lap_scale(const Member<M>& member, int i) {
  return max(lap_range(member, i), resolution(member, i, member.scalar.x[i]) * (1 / lap::noise));
}

// Of an angle since the lap began.
template <class M>
SB_INLINE double lap_turns(const Member<M>& member, int i) {
  return M::is_angle(i) ? floor((member.scalar.x[i] - member.scalar.lap.anchor[i]) / full_turn + 0.5) : 0;
}

// A species at zero, or scarce and still falling.
template <class M>
SB_INLINE bool is_fading(const Member<M>& member, int i) {
  const auto& scalar = member.scalar;
  return may_be_scarce<M>(i) &&
         (is_out_of_sight<M>(i, scalar.lap.high[i]) || (scalar.lap.high[i] <= lap::faint * member.scales.high[i] &&
                                                        scalar.x[i] <= scalar.lap.anchor[i] * (1 - lap::noise)));
}

// A species that was out of sight at the anchor has come back, so the state there does not tell where the member is.
template <class M>
SB_INLINE bool is_anchor_blind(const Member<M>& member) {
  bool blind = false;
  for (int i = 0; i < M::variables; ++i)
    blind = blind ||
            (is_out_of_sight<M>(i, member.scalar.lap.anchor[i]) && !is_out_of_sight<M>(i, member.scalar.lap.high[i]));
  return blind;
}

// A species that swings was under `atol` at the anchor. It has few digits there, so laps may never close any better.
template <class M>
SB_INLINE bool is_anchor_in_trough(const Member<M>& member) {
  bool is_deep = false;
  for (int i = 0; i < M::variables && M::Stepper::adaptive; ++i) {
    const double atol = member.atol_of(i);
    is_deep = is_deep || (M::is_species(i) && member.scalar.lap.anchor[i] < atol && member.scalar.lap.high[i] > atol);
  }
  return is_deep;
}

// From `from` to the present state, as a share of the lap's size. A variable that is dying down would always miss by
// all of its swing, so it counts for less here, and `faint_variables_rest` has the last word on it.
template <class M, class Number>
SB_INLINE double lap_distance(const Member<M>& member, const Number* from) {
  double distance = 0;
  bool swings = false;
  for (int i = 0; i < M::variables; ++i) {
    if (is_fading(member, i)) continue;
    const double x = member.scalar.x[i];
    const double range = lap_range(member, i);
    const double resolved = resolution(member, i, x);
    const double dying = range < member.history.span[i] ? lap::faint * extent_of(member, i) : 0;
    const double apart = fabs(difference<double>(M::is_angle(i), x, from[i]));
    double scale = max(max(range, dying), resolved * (1 / lap::noise));
    if (may_be_scarce<M>(i) && apart > 0) scale = min(scale, max<double>(x, from[i]) * (1 / lap::rare));
    distance = max(distance, apart / scale);
    swings = swings || (range > lap::clear_swing * resolved && (range >= dying || range > 2 * apart));
  }
  return swings && !is_anchor_blind(member) ? distance : 1;
}

// Whether each variable that hardly swings has stopped changing, to this `share` of what the solver resolves.
template <class M>
SB_INLINE bool faint_variables_rest(const Member<M>& member, double share) {
  for (int i = 0; i < M::variables; ++i) {
    if (lap_range(member, i) < lap::faint * extent_of(member, i) && !is_fading(member, i) &&
        lap_change(member, i) > share * lap_scale(member, i))
      return false;
  }
  return true;
}

}  // namespace synbasin::kernels

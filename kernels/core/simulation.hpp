// The state of members under way.
//
// Every template here takes a model `M`, which host/codegen/generate.cpp writes for each study:
//   Scalar                                     float or double
//   variables, constants, coordinates, pairs, outcomes, legs
//   fates, autonomous, forced, adaptive, divides
//   role(i), is_species(i), is_angle(i), first(p), second(p)
//   inputs(coordinates, numbers, p, x)         a member's constants and start
//   rates(t, x, p, out)                        the right-hand side, for any Real
//   group_rates<Group>(t, x, p, taker)         the same for several vectors, handed to taker.take: see rk4.hpp
//   invasion(t, x, p, out)                     each species' growth rate while it is absent
//   tangent(t, x, p, out)                      the Jacobian times the vector that follows the state in x
//   jacobian(x, p, out)                        the entries that are not always zero, by rows
//   forcing(coordinates, numbers, out)         the period of the forcing
//   measure(coordinates, numbers, t, x, out)   the user's outcomes
#pragma once

#include "kernels/core/plan.hpp"
#include "kernels/core/record.hpp"
#include "kernels/fates/signature.hpp"

namespace synbasin::kernels {

constexpr u64 never = ~0ULL;

// Fates are looked for only where the equations do not change with time, or repeat.
template <class M>
constexpr bool is_judged = M::fates && (M::autonomous || M::forced);

template <class M>
constexpr int judged_variables = is_judged<M> ? M::variables : 1;

template <class M>
SB_INLINE constexpr RecordShape record_shape() {
  return {M::variables, M::fates ? M::variables : 0, M::pairs, M::outcomes, M::legs};
}

// Only where parameters vary can a cycle double its period.
template <class M>
constexpr bool counts_loops = is_judged<M>&& M::constants > 0 && !M::forced;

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
  Real bends[counts_loops<M> ? N : 1];  // how often each rate changed its sign
};

// What a member that has not settled by half time gathers over one window. See lyapunov.hpp.
template <class M, class Real, int N = judged_variables<M>>
struct LyapunovSums {
  Real tangent[N];
  Real low[N];
  Real high[N];
  Real sum[N];
  Real invasion[N];
  Real origin[N];  // of the mix
  Mix<M, Real, N> mix;
  Covariances<Real, N> sums;
};

// The control of a step of the member's own.
template <class Real>
struct StepControl {
  Real h;
  Real longest;
  Real error;    // of the last step taken, squared
  Real elapsed;  // since the window began
  Real left;     // from then to t_end
  Real tries;
};

// The error that a step of the member's own may make in variable i.
template <class M, class Real>
SB_INLINE Real tolerance(int i, Real size, Real rtol, Real atol) {
  // However scarce a species gets, it may return, so it keeps three digits.
  return fma(rtol, size, M::is_species(i) ? min(atol, size * splat<Real>(1e-3)) : atol);
}

// What changes at every step, one member to a lane.
template <class M, class Real>
struct Lanes {
  Real x[M::variables];
  Real p[at_least_one(M::constants)];
  Real t;  // at the start of the window
  StepControl<Real> control;
  Lap<M, Real> lap;
  Survey<M, Real> survey;
  LyapunovSums<M, Real> lyapunov;

  Bits live;
  Bits sound;   // live, and no species has been negative
  Bits behind;  // of the plane, at the last step
  Bits surveying;
  Bits wandering;

  // A pair whose first is above may fall, one below may rise, a tied one may do either, a finished one neither.
  Bits may_fall[at_least_one(M::pairs)];
  Bits may_rise[at_least_one(M::pairs)];
};

template <class Part>
SB_INLINE void assign(Part& to, const Part& from) {
  to = from;
}
template <class Item, int Count>
SB_INLINE void assign(Item (&to)[Count], const Item (&from)[Count]) {
  SB_UNROLL
  for (int k = 0; k < Count; ++k) to[k] = from[k];
}

// For a part of Lanes, which is nothing but Reals. By bytes, since a pointer to one member may not walk to the next.
template <class To, class From, class ToPart, class FromPart>
SB_INLINE void copy_part(ToPart& to, int to_lane, const FromPart& from, int from_lane) {
  constexpr int count = sizeof(ToPart) / sizeof(To);
  constexpr int bytes = sizeof(ScalarOf<To>);
  static_assert(count * sizeof(To) == sizeof(ToPart) && count * sizeof(From) == sizeof(FromPart));
  if constexpr (sizeof(To) == bytes && sizeof(From) == bytes) {
    assign(to, from);  // a GPU would take each byte alone
  } else {
    auto* target = reinterpret_cast<unsigned char*>(&to) + to_lane * bytes;
    const auto* source = reinterpret_cast<const unsigned char*>(&from) + from_lane * bytes;
    SB_UNROLL
    for (int k = 0; k < count; ++k) copy_bytes<bytes>(target + k * sizeof(To), source + k * sizeof(From));
  }
}

// Copies the state and the lap of one lane: all that a crossing reads or changes.
template <class M, class To, class From>
SB_INLINE void copy_lap(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_part<To, From>(to.x, to_lane, from.x, from_lane);
  if constexpr (is_judged<M>) {
    copy_part<To, From>(to.lap, to_lane, from.lap, from_lane);
    set_lane(to.behind, to_lane, has_lane(from.behind, from_lane));
    const bool surveying = has_lane(from.surveying, from_lane);
    set_lane(to.surveying, to_lane, surveying);
    if (surveying) copy_part<To, From>(to.survey, to_lane, from.survey, from_lane);
  }
}

// Copies all that a review reads or changes.
template <class M, class To, class From>
SB_INLINE void copy_lane(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_lap(to, to_lane, from, from_lane);
  if constexpr (is_judged<M>) {
    const bool wandering = has_lane(from.measuring, from_lane);
    set_lane(to.measuring, to_lane, wandering);
    if (wandering) copy_part<To, From>(to.lyapunov, to_lane, from.lyapunov, from_lane);
  }
  if constexpr (M::adaptive) copy_part<To, From>(to.control, to_lane, from.control, from_lane);
}

// How successive laps have closed. A lap's `miss` is the distance from its start to its end, as a share of its size.
template <int N>
struct LapHistory {
  double began;
  double deadline;  // for the next lap, after which a new plane is chosen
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

// A wandering member's second half, in eighths. Pairs of values are for its first and its last four.
template <int N>
struct LongRun {
  static constexpr int parts = 8;

  double began;
  double seen_until;
  double part_began;
  int part;
  int parts_done;
  double growth[2];  // of the tangent, as a logarithm
  double low[2][N];
  double high[2][N];
  double recent_low[N];  // over this part
  double recent_high[N];
  double part_sum[N];
  double origin[N];  // the sums are measured from here
  double sum[N];
  double squares[N];  // of the parts' means
  double means[N];
  double invasion[N];
  double mixed_since;  // the last half, when the first has shown each variable's swing
  Covariances<double, N> covariances;
};

// What changes rarely. Scalar code works on `own`, a copy of the member's lane.
template <class M>
struct Member {
  Lanes<M, typename M::Scalar> own;
  double* row;
  u64 index;
  u64 step;  // at the start of the window
  double t;  // likewise
  u64 next_review;
  u64 spoiled_at;  // the step that overflowed or drove a species negative
  bool may_stop;   // its fate is certain and no first reversal can still come
  int idle_windows;

  double rtol;
  double atol;
  double forcing_period;
  double next_strobe;
  double delay;  // added to the time that the equations see, to keep the phase of a forcing

  int leg;
  int stage;  // of the move from one leg's parameters to the next's
  double next_stage;
  int trials;  // runs so far that question an irregular ending, or 0
  int trials_passed;
  Ending on_trial;

  // When each pair's gap last passed zero, towards the side that it is not on. With a step of its own only.
  double last_zero[M::adaptive ? at_least_one(M::pairs) : 1];

  double size[judged_variables<M>];  // the largest magnitude so far: the variable's own unit
  double start[judged_variables<M>];
  double reviewed[judged_variables<M>];  // the state at the last review
  bool moved[judged_variables<M>];
  LapHistory<judged_variables<M>> history;
  LongRun<judged_variables<M>> wandering;

  [[nodiscard]] SB_INLINE Record whole_record() const { return {row, record_shape<M>()}; }
  [[nodiscard]] SB_INLINE Record record() const { return whole_record().leg(M::legs > 1 ? leg : 0); }

  [[nodiscard]] SB_INLINE bool awaits_reversal(int pair) const {
    return (own.may_fall[pair] | own.may_rise[pair]) != 0;
  }

  // The gap within which a pair of about this size counts as equal: rounding, or what a step's tolerance lets through.
  [[nodiscard]] SB_INLINE double tie(int pair, double size) const {
    using Limits = Precision<typename M::Scalar>;
    // Near underflow the two are dropped at different times, which is no reversal.
    const double rounding = max(2 * Limits::tie * size, 4 * Limits::underflow);
    if constexpr (!M::adaptive) return rounding;
    // Errors add up over steps, and the tolerance is on their mean square, so one variable may take all of it.
    const double margin = 4 * sqrt(M::variables + 2.0);
    return rounding +
           margin * (tolerance<M>(M::first(pair), size, rtol, atol) + tolerance<M>(M::second(pair), size, rtol, atol));
  }

  SB_INLINE void note_extremes() {
    for (int i = 0; i < M::variables; ++i) {
      size[i] = max<double>(size[i], max(-own.lap.low[i], own.lap.high[i]));
      if (M::is_angle(i)) size[i] = min(size[i], half_turn);
      moved[i] = moved[i] || own.lap.low[i] != start[i] || own.lap.high[i] != start[i];
    }
  }

  SB_INLINE void settle_as(Ending ending, double when) const {
    const Record found = record();
    found.end_as(ending);
    found.period() = found.lyapunov() = found.roughness() = found.loops() = 0;
    if (found.settled_at() != found.settled_at()) found.settled_at() = when;
  }
};

}  // namespace synbasin::kernels

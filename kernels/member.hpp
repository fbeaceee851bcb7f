// The state of members under way.
//
// Every template here takes a model `M`, which host/backend/generate.cpp writes for each study:
//   Scalar                             float or double
//   variables, constants, coordinates, pairs, fates, autonomous
//   is_species(i), first(p), second(p)
//   inputs(coordinates, numbers, p, x) a member's constants and start
//   rates(t, x, p, out)                the right-hand side, for any Real
//   invasion(t, x, p, out)             each species' growth rate while it is absent
//   jacobian(x, p, out)                the entries that are not always zero, by rows
#pragma once

#include "kernels/plan.hpp"
#include "kernels/real.hpp"
#include "kernels/record.hpp"

namespace synbasin::kernels {

// Fates are looked for only where the equations do not change with time.
template <class M>
constexpr bool is_judged = M::fates&& M::autonomous;

template <class M>
constexpr int judged_variables = is_judged<M> ? M::variables : 1;

template <class M>
SB_INLINE constexpr RecordShape record_shape() {
  return {M::variables, M::fates ? M::variables : 0, M::pairs};
}

// What changes at every step, one member to a lane.
template <class M, class Real>
struct Lanes {
  Real x[M::variables];
  Real p[at_least_one(M::constants)];
  Real t;  // at the start of the window

  // The current lap: it began at `anchor`, and ends on the plane through there.
  Real anchor[judged_variables<M>];
  Real normal[judged_variables<M>];
  Real low[judged_variables<M>];
  Real high[judged_variables<M>];
  Real sum[judged_variables<M>];  // this and the next two are integrals over a surveyed lap
  Real area[judged_variables<M>];
  Real invasion[judged_variables<M>];

  Bits live;
  Bits sound;   // live, and no species has been negative
  Bits behind;  // of the plane, at the last step
  Bits surveying;

  // A pair whose first is above may fall, one below may rise, a tied one may do either, a finished one neither.
  Bits may_fall[at_least_one(M::pairs)];
  Bits may_rise[at_least_one(M::pairs)];
};

// Copies the state and the lap of one lane: all that a review or a crossing reads or changes.
template <class M, class To, class From>
SB_INLINE void copy_lap(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) put(to.x[i], to_lane, get(from.x[i], from_lane));
  if constexpr (is_judged<M>) {
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      put(to.anchor[i], to_lane, get(from.anchor[i], from_lane));
      put(to.normal[i], to_lane, get(from.normal[i], from_lane));
      put(to.low[i], to_lane, get(from.low[i], from_lane));
      put(to.high[i], to_lane, get(from.high[i], from_lane));
      put(to.sum[i], to_lane, get(from.sum[i], from_lane));
      put(to.area[i], to_lane, get(from.area[i], from_lane));
      put(to.invasion[i], to_lane, get(from.invasion[i], from_lane));
    }
    set_lane(to.behind, to_lane, has_lane(from.behind, from_lane));
    set_lane(to.surveying, to_lane, has_lane(from.surveying, from_lane));
  }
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
  int passes;  // laps in a row that were closing fast enough
  int skipped;
  int patience;  // crossings to skip before starting afresh; grows, so a cycle of any number of loops is found

  // A run of laps that miss by little: noise if they go nowhere, drift if their misses add up.
  int quiet_laps;
  double quiet_path;
  double quiet_origin[N];
};

// What changes rarely. Scalar code works on `own`, a copy of the member's lane.
template <class M>
struct Member {
  Lanes<M, typename M::Scalar> own;
  double* row;
  u64 step;  // at the start of the window
  u64 next_review;
  u64 spoiled_at;  // the step that overflowed or drove a species negative
  bool may_stop;   // its fate is certain and no first reversal can still come

  double size[judged_variables<M>];  // the largest magnitude so far: the variable's own unit
  double start[judged_variables<M>];
  double reviewed[judged_variables<M>];  // the state at the last review
  bool moved[judged_variables<M>];
  LapHistory<judged_variables<M>> history;

  [[nodiscard]] SB_INLINE Record record() const { return {row, record_shape<M>()}; }

  [[nodiscard]] SB_INLINE bool awaits_reversal(int pair) const {
    return (own.may_fall[pair] | own.may_rise[pair]) != 0;
  }

  SB_INLINE void note_extremes() {
    for (int i = 0; i < M::variables; ++i) {
      size[i] = max<double>(size[i], max(-own.low[i], own.high[i]));
      moved[i] = moved[i] || own.low[i] != start[i] || own.high[i] != start[i];
    }
  }
};

// The last few steps of one vector, kept so that observers can look at a block of them at once.
template <class M, class Real, int Steps>
struct Path {
  Real x[Steps + 1][M::variables];
  Real f[Steps + 1][M::variables];
  Real low[M::variables];  // over the nodes
  Real high[M::variables];
  Real h;
  int offset;  // of node 0 within the window
  int steps;

  [[nodiscard]] SB_INLINE int length() const { return Steps == 1 ? 1 : steps; }
};

}  // namespace synbasin::kernels

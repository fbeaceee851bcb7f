// A member, and a vector of them: each part's state, and the state that the parts and the loop share.
#pragma once

#include "kernels/contracts/part.hpp"
#include "kernels/contracts/phase.hpp"
#include "kernels/math/copying.hpp"
#include "kernels/math/linear_algebra.hpp"

namespace synbasin::kernels {

template <class Real>
struct StepControl {
  Real h;
  Real longest;
  Real error;    // of the last step taken, squared
  Real elapsed;  // since the window began
  Real left;     // from then to t_end
  Real tries;
  Real rejected;  // 1 if the last was, or 0
  Real stiff;     // likewise: see steppers/automatic.hpp
};

// What changes at every step, one member to a lane.
template <class M, class Real>
struct Lanes : Parts<M>::template Lane<Real> {
  Real x[M::variables];
  Real p[at_least_one(M::constants)];
  Real t;  // at the start of the window
  StepControl<Real> control;
  Real tangent[dense_variables<M>];  // see `slow_lanes`
  BitsOf<Real> live;
  BitsOf<Real> sound;      // live, and no species has been negative
  BitsOf<Real> carrying;   // a tangent, which must be carried through each jump
  BitsOf<Real> switching;  // at a switch that is not yet resolved
  BitsOf<Real> jumped;     // in the last step
};

// How far each variable has ranged, and what rounding makes of it: see scales.hpp.
template <int N>
struct Scales {
  double low[N];
  double high[N];
  double rounding[N];
  u64 next_rounding;  // the step at which that is worked out again
};

// Above the rank of any verdict that a member can reach alone.
constexpr int sure_rank = 100;

// What changes rarely. Scalar code works on `scalar`, a copy of the member's lane.
template <class M>
struct Member : Parts<M>::Kept, OnCourse {
  Lanes<M, typename M::Scalar> scalar;
  double* row;
  u64 index;
  u64 step;           // at the start of the window
  double t;           // likewise
  double time_shift;  // added to that for the equations, in a phase that begins at another time
  double rtol;
  double atol;
  Scale variable_scales[M::is_scaled ? M::variables : 1];
  double forcing_period;
  double jumped_at;      // the last time
  int reviews_put_off;   // in a row, since their windows ended at jumps
  double usual_longest;  // step, from before that
  int leg;               // of the record that is being filled
  u64 spoiled_at;        // the step that overflowed or drove a species negative
  u64 next_review;
  int idle_windows;
  u64 paced_step;  // when its pace was last judged
  double paced_t;

  bool may_stop;      // its fate is certain, and no part objects
  bool is_suspect;    // its ending may be a transient that only a longer run would show
  int certainty;      // of its verdict
  const double* aim;  // the section and the point of a cycle that it is expected on, as a record has them; or null
  Scales<judged_variables<M>> scales;
  double
      jump_growth[M::events > 0 ? M::variables : 1];  // the logarithm of all that events have multiplied a species by

  [[nodiscard]] SB_INLINE Record whole_record() const { return {row, record_shape<M>()}; }
  [[nodiscard]] SB_INLINE Record record() const { return whole_record().leg(M::legs > 1 ? leg : 0); }
  [[nodiscard]] SB_INLINE double equation_time() const { return t + time_shift; }
  // With noise, its fate is sought in a later phase, which has none. That one is not bound by the plan's end.
  [[nodiscard]] SB_INLINE bool is_noisy() const { return M::Stepper::noises > 0 && is_in(Phase::run); }
  [[nodiscard]] SB_INLINE bool outlasts_plan() const { return M::Stepper::noises > 0 && course().waits; }

  [[nodiscard]] SB_INLINE double size_of(int i, double x) const {
    return M::is_scaled ? variable_scales[M::is_scaled ? i : 0].size(x) : fabs(x);
  }
  [[nodiscard]] SB_INLINE double unit_of(int i) const {
    return M::is_scaled ? variable_scales[M::is_scaled ? i : 0].unit : 1;
  }
  [[nodiscard]] SB_INLINE double atol_of(int i) const {
    return M::is_scaled ? variable_scales[M::is_scaled ? i : 0].absolute(atol, Precision<typename M::Scalar>::epsilon)
                        : atol;
  }

  // Where all steps are equal.
  [[nodiscard]] SB_INLINE double time_of_step(const Plan& plan, u64 which) const {
    return outlasts_plan() ? plan.t_start + static_cast<double>(static_cast<i64>(which)) * plan.dt : plan.time(which);
  }

  [[nodiscard]] SB_INLINE bool is_review_due() const { return step >= next_review; }
  // Otherwise what it is doing now says nothing of its fate.
  [[nodiscard]] SB_INLINE bool is_in_lasting_flow() const {
    return t >= course().first_verdict_at && !Parts<M>::awaits_switch(*this) && !Parts<M>::is_in_transit(*this);
  }
  [[nodiscard]] SB_INLINE double growth_in_jumps(int i) const {
    return M::events > 0 ? jump_growth[M::events > 0 ? i : 0] : 0;
  }

  // A detector's verdict. False if a surer one stands. Otherwise the detector goes on to describe the attractor.
  SB_INLINE bool claim(Ending ending, double when, int rank = 0) {
    rank += rank_of(ending);
    if (rank < certainty) return false;
    certainty = rank;
    const Record found = record();
    found.end_as(ending);
    if (!is_settled(ending)) return true;
    found.period() = found.lyapunov() = found.loops() = 0;
    if (found.settled_at() != found.settled_at()) found.settled_at() = when;
    return true;
  }

  // That of another member, whose attractor it is sure to reach.
  SB_INLINE void take_verdict(const ConstRecord& known) {
    const Record found = record();
    claim(known.ending(), t, sure_rank);
    for (auto k = found.low() - found.row; k < record_shape<M>().leg_size(); ++k) found.row[k] = known.row[k];
    found.settled_at() = t;
  }

  // Takes back a verdict that `claim` gave at its own rank.
  SB_INLINE void withdraw() {
    if (certainty != rank_of(record().ending())) return;
    record().end_as(Ending::moving);
    certainty = 0;
    may_stop = false;
  }
};

// Too large for a GPU thread's stack when the model is, so the back end provides it.
template <class M>
struct Workspace {
  Matrix<dense_variables<M>> matrices[5];
};

// Where state that few steps need is to be found. A GPU thread leaves it in memory, and so keeps its registers.
template <class M, class Real>
SB_INLINE Lanes<M, Real>& slow_lanes(Lanes<M, Real>& lanes, Member<M>* members) {
  if constexpr (is_scalar<Real>) {
    return members->scalar;
  } else {
    return lanes;
  }
}

// Whether a copy between these moves such state. On a GPU it has never left.
template <class To, class From>
constexpr bool copies_slow_state = !is_scalar<To> || !is_scalar<From>;

// Copies all that both the steps and a review change.
template <class M, class To, class From>
SB_INLINE void copy_lane(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
  copy_reals<To, From>(to.x, to_lane, from.x, from_lane);
  if constexpr (has_own_steps<M>) copy_reals<To, From>(to.control, to_lane, from.control, from_lane);
  if constexpr (is_needed<M, cut_need>) {
    set_lane(to.switching, to_lane, has_lane(from.switching, from_lane));
    set_lane(to.jumped, to_lane, has_lane(from.jumped, from_lane));
  }
  if constexpr (has_all_detectors<M> && copies_slow_state<To, From>) {
    set_lane(to.carrying, to_lane, has_lane(from.carrying, from_lane));
    if (has_lane(from.carrying, from_lane)) copy_reals<To, From>(to.tangent, to_lane, from.tangent, from_lane);
  }
  Parts<M>::copy(to, to_lane, from, from_lane);
}

// Between windows: lets `change` alter the state or the parameters. No event fires.
template <class M, class Change>
SB_INLINE void change_from_outside(Member<M>& member, Change change) {
  Parts<M>::before_change(member);
  change();
  Parts<M>::after_change(member);
}

// What a part may ask of the loop. assembly/phases.hpp defines them.
template <class M>
SB_INLINE void member_coordinates(const Plan& plan, const Member<M>& member, double* coordinates);
// Gives the member the parameters that go with `coordinates`, and leaves their start in `x`.
template <class M>
SB_INLINE void take_inputs(const Plan& plan, Member<M>& member, const double* coordinates, double* x);
}  // namespace synbasin::kernels

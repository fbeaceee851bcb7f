// Setting a member going.
#pragma once

#include "kernels/observers/reversals.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::kernels {

template <class M>
SB_INLINE void member_coordinates(const Plan& plan, const Member<M>& member, double* coordinates) {
  if (plan.probes == nullptr) {
    locate(plan, member.index, M::coordinates, coordinates);
  } else {
    for (int c = 0; c < M::coordinates; ++c) coordinates[c] = plan.probes[member.index].coordinates[c];
  }
}

// Gives the member the parameters that go with `coordinates`, and leaves their start in `x`.
template <class M>
SB_INLINE void take_inputs(const Plan& plan, Member<M>& member, const double* coordinates, double* x) {
  double p[at_least_one(M::constants)];
  M::inputs(coordinates, plan.numbers, p, x);
  for (int k = 0; k < M::constants; ++k) member.own.p[k] = static_cast<typename M::Scalar>(p[k]);
  if constexpr (M::forced) M::forcing(coordinates, plan.numbers, &member.forcing_period);
}

// Tells one lane the time at which its next window begins.
template <class M, class Real>
SB_INLINE void open_window(const Plan& plan, Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
  using Scalar = typename M::Scalar;
  if constexpr (!M::autonomous) put(lanes.t, lane, static_cast<Scalar>(member.t + member.delay));
  if constexpr (M::forced) put(lanes.lap.strobe, lane, static_cast<Scalar>(member.next_strobe - member.t));
  if constexpr (M::adaptive) {
    put(lanes.control.left, lane, static_cast<Scalar>(plan.t_end - member.t));
    put(lanes.control.elapsed, lane, Scalar{});
    put(lanes.control.tries, lane, Scalar{});
  }
}

// From the state `x`, which the member had at time `when`. Returns why it cannot start, if it cannot.
template <class M>
SB_INLINE Ending set_out(const Plan& plan, Member<M>& member, const double* x, double when) {
  using Scalar = typename M::Scalar;
  auto& own = member.own;
  Ending ending = M::fates ? Ending::moving : Ending::unjudged;
  member.step = 0;
  member.t = plan.t_start;
  member.next_review = is_judged<M> ? window_steps : never;
  member.spoiled_at = never;
  member.may_stop = false;
  member.idle_windows = 0;
  member.delay = 0;
  own.t = 0;
  own.live = own.sound = 1;
  own.behind = own.surveying = own.measuring = 0;
  if constexpr (is_judged<M>) {
    own.lap = Lap<M, Scalar>{};
    member.history = LapHistory<M::variables>{};
    member.history.began = member.history.deadline = plan.t_start;
  }
  if constexpr (M::forced) {
    member.delay = when - plan.t_start - floor((when - plan.t_start) / member.forcing_period) * member.forcing_period;
    member.next_strobe = plan.t_start + member.forcing_period;
  }
  if constexpr (M::adaptive) {
    own.control.longest = static_cast<Scalar>(M::forced ? member.forcing_period / 4 : plan.t_end - plan.t_start);
    own.control.h = min(static_cast<Scalar>(plan.dt), own.control.longest);
    own.control.error = 1;
    member.rtol = plan.rtol;
    member.atol = plan.atol;
  }
  for (int i = 0; i < M::variables; ++i) {
    const double start = difference(M::is_angle(i), x[i], 0.0);
    own.x[i] = static_cast<Scalar>(start);
    if (!(fabs(start) <= plan.bound)) ending = start == start ? Ending::diverged : Ending::not_a_number;
    if constexpr (is_judged<M>) {
      member.start[i] = member.reviewed[i] = own.lap.anchor[i] = own.lap.low[i] = own.lap.high[i] = own.x[i];
    }
  }
  if constexpr (M::fates) member.record().settled_at() = not_a_number();
  member.record().end_as(ending);
  open_window(plan, own, 0, member);
  return ending;
}

template <class M>
SB_INLINE void leave_record(Member<M>& member) {
  const Record record = member.record();
  for (int i = 0; i < M::variables; ++i) record.state()[i] = difference<double>(M::is_angle(i), member.own.x[i], 0);
  record.steps() = static_cast<double>(static_cast<i64>(member.step));
  record.time() = member.t + member.delay;
  if constexpr (M::fates) record.closed() = member.may_stop ? 1 : 0;
  member.own.live = member.own.sound = member.own.measuring = 0;
}

// A member whose start is NaN or beyond the bound is finished at once: `own.live` is 0.
template <class M>
SB_OUTLINE void begin_member(const Plan& plan, Member<M>& member, u64 index, double* row) {
  double coordinates[at_least_one(M::coordinates)];
  double x[M::variables];
  member.row = row;
  member.index = index;
  member.leg = member.stage = member.trials = 0;
  member_coordinates(plan, member, coordinates);
  take_inputs(plan, member, coordinates, x);

  const Record record = member.whole_record();
  if constexpr (M::fates) {
    for (int k = 0; k < M::legs * record_shape<M>().leg_size(); ++k) row[k] = 0;
    for (int leg = 1; leg < M::legs; ++leg) record.leg(leg).end_as(Ending::unjudged);
  }
  for (int k = 0; k < 2 * M::pairs + M::outcomes; ++k) record.reversals()[k] = not_a_number();
  for (int i = 0; i < judged_variables<M>; ++i) {
    member.size[i] = 0;
    member.moved[i] = false;
  }
  const Probe* probe = plan.probes == nullptr ? nullptr : plan.probes + index;
  for (int i = 0; i < M::variables && probe != nullptr; ++i) x[i] = probe->state[i];
  const Ending ending = set_out(plan, member, x, probe != nullptr ? probe->time : plan.t_start);
  for (int pair = 0; pair < M::pairs; ++pair) {
    const double first = member.own.x[M::first(pair)];
    const double second = member.own.x[M::second(pair)];
    const Side side = side_at(first - second, 2 * Precision<typename M::Scalar>::tie * max(fabs(first), fabs(second)));
    if constexpr (M::adaptive) member.last_zero[pair] = not_a_number();
    keep_side(member, pair, probe != nullptr ? finished : side);
  }
  if (is_broken(ending)) leave_record(member);
}

}  // namespace synbasin::kernels

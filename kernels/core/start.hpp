// Setting a member going.
#pragma once

#include "kernels/core/simulation.hpp"
#include "kernels/fates/totals.hpp"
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
  for (int k = 0; k < M::first_mode; ++k) member.own.p[k] = static_cast<typename M::Scalar>(p[k]);
  if constexpr (M::forced) M::forcing(coordinates, plan.numbers, &member.forcing_period);
}

template <class M>
constexpr bool keeps_time = !M::autonomous || M::surfaces > 0 || M::measures > 0 || M::bands > 0;

// Tells one lane the time at which its next window begins.
template <class M, class Real>
SB_INLINE void open_window(const Plan& plan, Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
  using Scalar = typename M::Scalar;
  if constexpr (keeps_time<M>) put(lanes.t, lane, static_cast<Scalar>(member.t + member.delay));
  Parts<M>::open_window(lanes, lane, member);
  if constexpr (has_own_steps<M>) {
    put(lanes.control.left, lane, static_cast<Scalar>(plan.t_end - member.t));
    put(lanes.control.elapsed, lane, Scalar{});
    put(lanes.control.tries, lane, Scalar{});
  }
}

template <class M>
SB_INLINE double longest_step(const Plan& plan, const Member<M>& member) {
  if constexpr (!M::Stepper::adaptive) return plan.dt;
  // Detectors look between windows, and need this many steps in all to have enough of those.
  constexpr int fewest_judged_steps = 16 * window_steps;
  const double span = plan.t_end - plan.t_start;
  const bool resolves = M::judged && must_resolve_laps<M> && plan.judges;
  const double longest = min(plan.max_step, resolves ? span / fewest_judged_steps : span);
  return M::forced ? min(longest, member.forcing_period / (resolves ? lap::resolving_steps : 4)) : longest;
}

// From the state `x`, which the member had at time `when`. Returns why it cannot start, if it cannot.
template <class M>
SB_INLINE Ending set_out(const Plan& plan, Member<M>& member, const double* x, double when) {
  using Scalar = typename M::Scalar;
  auto& own = member.own;
  Ending ending = M::fates ? Ending::moving : Ending::unjudged;
  member.step = 0;
  member.t = plan.t_start;
  member.next_review = M::judged && plan.judges ? window_steps : never;
  member.may_stop = false;
  member.idle_windows = 0;
  member.paced_step = 0;
  member.paced_t = plan.t_start;
  member.delay = M::autonomous ? 0 : when - plan.t_start;
  // Only the phase of a forcing matters, unless something happens only once.
  if constexpr (M::forced && M::surfaces == 0)
    member.delay -= floor(member.delay / member.forcing_period) * member.forcing_period;
  own.t = 0;
  if constexpr (has_own_steps<M>) {
    own.control = {};
    own.control.longest = static_cast<Scalar>(longest_step(plan, member));
    own.control.h = min(static_cast<Scalar>(plan.dt), own.control.longest);
    own.control.error = 1;
    member.rtol = plan.rtol;
    member.atol = plan.atol;
  }
  SB_ROLLED_IF_LARGE
  for (int i = 0; i < M::variables; ++i) {
    const double start = difference(M::is_angle(i), x[i], M::reference(i) != i ? x[M::reference(i)] : 0.0);
    own.x[i] = static_cast<Scalar>(start);
    if (!(fabs(start) <= plan.bound)) ending = start == start ? Ending::diverged : Ending::not_a_number;
  }
  if constexpr (M::totals > 0) {
    if (plan.probes != nullptr) move_onto_totals(member);
  }
  Parts<M>::start(plan, member);
  if constexpr (M::fates) member.record().settled_at() = not_a_number();
  member.record().end_as(ending);
  open_window(plan, own, 0, member);
  return ending;
}

// Between windows: lets `change` alter the state or the parameters, and brings the modes into line. No event fires.
template <class M, class Change>
SB_INLINE void change_from_outside(Member<M>& member, Change change) {
  if constexpr (M::surfaces > 0) {
    const auto t = static_cast<typename M::Scalar>(member.t + member.delay);
    typename M::Scalar x[2 * M::variables] = {};
    for (int i = 0; i < M::variables; ++i) x[i] = member.own.x[i];
    Guards<M> earlier;
    earlier.read(t, x, member.own.p);
    change();
    Instant<M>(member, t).follow_change(earlier);
  } else {
    change();
  }
}

template <class M>
SB_INLINE void leave_record(Member<M>& member) {
  const Record record = member.record();
  for (int i = 0; i < M::variables; ++i) record.state()[i] = member.own.x[i];
  publish_state<M>(record.state());
  record.steps() = static_cast<double>(static_cast<i64>(member.step));
  record.time() = member.t + member.delay;
  if constexpr (M::fates) record.closed() = member.may_stop ? 1 : 0;
  member.own.live = member.own.sound = member.own.measuring = 0;
}

// Now that its attractor is known, a member runs once more, unjudged, to find when it came near that for good.
template <class M>
SB_OUTLINE void run_again_for_timing(const Plan& plan, Member<M>& member) {
  const Record record = member.whole_record();
  const ConstRecord attractor = member.captured ? Region{member.region, record.shape}.exemplar() : record.read();
  const Ending ending = record.ending();
  const double certain_at = record.settled_at();
  double coordinates[at_least_one(M::coordinates)];
  double x[M::variables];
  member.leg = 0;
  member_coordinates(plan, member, coordinates);
  take_inputs(plan, member, coordinates, x);
  set_out(plan, member, x, plan.t_start);
  record.end_as(ending);
  record.settled_at() = certain_at;
  // The other observers look only at sound members.
  member.spoiled_at = member.own.sound = 0;
  Settling<M>::aim_at(plan, member, attractor);
}

// A member whose start is NaN or beyond the bound is finished at once: `own.live` is 0.
template <class M>
SB_OUTLINE void begin_member(const Plan& plan, Member<M>& member, u64 index, double* row) {
  double coordinates[at_least_one(M::coordinates)];
  double x[M::variables];
  member.row = row;
  member.index = index;
  Parts<M>::create(plan, member);
  member_coordinates(plan, member, coordinates);
  take_inputs(plan, member, coordinates, x);

  const Record record = member.whole_record();
  if constexpr (M::fates) {
    for (int k = 0; k < M::legs * record_shape<M>().leg_size(); ++k) row[k] = 0;
    for (int leg = 1; leg < M::legs; ++leg) record.leg(leg).end_as(Ending::unjudged);
  }
  for (int k = 0; k < 2 * M::pairs + M::outcomes; ++k) record.reversals()[k] = not_a_number();
  if constexpr (M::kept_inputs > 0) M::keep_inputs(coordinates, plan.numbers, record.inputs());
  for (int k = 0; k < M::bands * M::variables; ++k) record.bands()[k] = not_a_number();
  if constexpr (M::remarks > 0) record.was_stiff() = record.last_event() = 0;
  const Probe* probe = plan.probes == nullptr ? nullptr : plan.probes + index;
  for (int i = 0; i < M::variables && probe != nullptr; ++i) x[i] = probe->state[i];
  const Ending ending = set_out(plan, member, x, probe != nullptr ? probe->time : plan.t_start);
  if (is_broken(ending)) leave_record(member);
}

}  // namespace synbasin::kernels

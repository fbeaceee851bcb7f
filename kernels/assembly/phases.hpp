// Begins each phase of a member, and chooses the next: see contracts/phase.hpp.
#pragma once

#include "kernels/assembly/parts.hpp"
#include "kernels/contracts/totals.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::kernels {

template <class M>
SB_INLINE ProbeView<const double> probe_of(const Plan& plan, u64 index) {
  return {plan.probes + index * ProbeView<double>::size(M::variables, M::coordinates), M::variables};
}

template <class M>
SB_INLINE void member_coordinates(const Plan& plan, const Member<M>& member, double* coordinates) {
  if (plan.probes == nullptr) {
    locate(plan, member.index, M::coordinates, coordinates);
  } else {
    for (int c = 0; c < M::coordinates; ++c) coordinates[c] = probe_of<M>(plan, member.index).coordinates()[c];
  }
}

template <class M>
SB_INLINE void take_inputs(const Plan& plan, Member<M>& member, const double* coordinates, double* x) {
  SB_LOCAL(p, double[at_least_one(M::constants)]);
  M::inputs(coordinates, plan.numbers, p, x);
  for (int k = 0; k < M::first_mode; ++k) member.scalar.p[k] = static_cast<typename M::Scalar>(p[k]);
  if constexpr (M::forced) M::forcing(coordinates, plan.numbers, &member.forcing_period);
}

template <class M>
constexpr bool keeps_time = !M::autonomous || is_needed<M, time_need>;

// Tells one lane the time at which its next window begins.
template <class M, class Real>
SB_INLINE void open_window(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
  using Scalar = typename M::Scalar;
  if constexpr (keeps_time<M>) put(lanes.t, lane, static_cast<Scalar>(member.equation_time()));
  Parts<M>::open_window(lanes, lane, member);
  if constexpr (has_own_steps<M>) {
    put(lanes.control.left, lane, static_cast<Scalar>(member.course().t_end - member.t));
    put(lanes.control.elapsed, lane, Scalar{});
    put(lanes.control.tries, lane, Scalar{});
  }
}

template <class M, class Real>
SB_INLINE void take_lane(Lanes<M, Real>& lanes, int lane, const Member<M>& member) {
  copy_lane(lanes, lane, member.scalar, 0);
  for (int k = 0; k < M::constants; ++k) put(lanes.p[k], lane, member.scalar.p[k]);
  if constexpr (keeps_time<M>) put(lanes.t, lane, member.scalar.t);
  set_lane(lanes.live, lane, member.scalar.live != 0);
  set_lane(lanes.sound, lane, member.scalar.live != 0 && member.spoiled_at == never);
  Parts<M>::board(lanes, lane, member);
}

struct CourseSetter {
  SB_INLINE static Course& of(OnCourse& member) { return member.course_; }
};

template <class M>
SB_INLINE void begin_wait(const Plan& plan, Member<M>& member) {
  Course& course = CourseSetter::of(member);
  course.waits = true;
  course.t_end = plan.far_end;
  course.horizon = 2 * member.t - plan.t_start;
  course.last_step = member.step + (course.phase == Phase::settle ? plan.settle_steps : plan.wait_steps);
}

template <class M>
SB_INLINE void set_course(const Plan& plan, Member<M>& member, const Request& request) {
  const Phase phase = request.phase;
  const bool judges = phase == Phase::settle ||
                      (plan.judges && phase != Phase::shock && (phase != Phase::run || M::Stepper::noises == 0));
  const double t_end = phase == Phase::shock ? plan.t_start + request.duration : plan.t_end;
  Course& course = CourseSetter::of(member) = {
      phase, request.is_fresh, judges, false, t_end, t_end, Ending::moving, never, plan.t_start + plan.least_age};
  const bool is_open = phase == Phase::run ? plan.t_end == plan.far_end : phase != Phase::shock;
  if (M::judged && (phase == Phase::settle || (is_open && plan.wait_steps > 0))) begin_wait(plan, member);
  course.last_step = min(course.last_step, request.most_steps);
  member.next_review = M::judged && judges ? window_steps : never;
}

// Returns why the member cannot set out, if it cannot.
template <class M>
SB_OUTLINE Ending begin_phase(const Plan& plan, Member<M>& member, const Request& request) {
  using Scalar = typename M::Scalar;
  auto& scalar = member.scalar;
  const double* const x = request.state;
  const double when = request.time;
  Ending ending = M::fates ? Ending::moving : Ending::unjudged;
  member.leg = request.leg;
  member.step = 0;
  member.t = plan.t_start;
  member.jumped_at = not_a_number();
  set_course(plan, member, request);
  member.spoiled_at = never;
  member.may_stop = member.is_suspect = false;
  member.certainty = 0;
  member.scales.next_rounding = 0;
  member.idle_windows = member.reviews_put_off = 0;
  member.paced_step = 0;
  member.paced_t = plan.t_start;
  member.time_shift = M::autonomous ? 0 : when - plan.t_start;
  // Only the phase of a forcing matters, unless something happens only once.
  if constexpr (M::forced && M::surfaces == 0 && !M::has_transients)
    member.time_shift -= floor(member.time_shift / member.forcing_period) * member.forcing_period;
  scalar.t = 0;
  scalar.live = scalar.sound = 1;
  scalar.carrying = scalar.switching = scalar.jumped = 0;
  if constexpr (has_own_steps<M>) {
    scalar.control = {};
    scalar.control.longest = static_cast<Scalar>(longest_step(plan, member));
    scalar.control.h = min(static_cast<Scalar>(plan.dt), scalar.control.longest);
    scalar.control.error = 1;
    member.rtol = plan.rtol;
    member.atol = plan.atol;
  }
  SB_ROLLED_IF_LARGE
  for (int i = 0; i < M::variables; ++i) {
    const double start = difference(M::is_angle(i), x[i], M::reference(i) != i ? x[M::reference(i)] : 0.0);
    scalar.x[i] = static_cast<Scalar>(start);
    if constexpr (M::events > 0) member.jump_growth[i] = 0;
    if (!(fabs(start) <= plan.bound)) ending = start == start ? Ending::diverged : Ending::not_a_number;
  }
  if constexpr (M::totals > 0) {
    if ((member.is_in(Phase::follow) || member.is_in(Phase::wait)) && member.leg == 0) move_onto_totals(member);
  }
  for (int i = 0; i < M::variables && M::judged; ++i) {
    const double start = M::is_ignored(i) ? 0 : scalar.x[i];
    if (member.leg == 0) member.scales.low[i] = member.scales.high[i] = start;
    member.scales.rounding[i] = 0;
  }
  Parts<M>::start(plan, member);
  if constexpr (M::fates) member.record().settled_at() = not_a_number();
  if (member.is_in(Phase::replay)) {
    // Observers and detectors look only at sound members.
    member.spoiled_at = scalar.sound = 0;
  } else {
    member.record().end_as(ending);
  }
  open_window(scalar, 0, member);
  Parts<M>::after_start(plan, member);
  return ending;
}

template <class M>
SB_INLINE void leave_record(Member<M>& member) {
  const Record record = member.record();
  leave_state(member, member.equation_time());
  const bool follows_noise = M::Stepper::noises > 0 && member.is_in(Phase::wait);
  record.steps() = static_cast<double>(static_cast<i64>(member.step)) + (follows_noise ? record.steps() : 0);

  if constexpr (M::fates) record.closed() = member.may_stop ? 1 : 0;
  member.scalar.live = member.scalar.sound = member.scalar.carrying = 0;
}

template <class M>
SB_INLINE void take_probe(const Plan& plan, Member<M>& member, Request& request) {
  const ProbeView<const double> probe = probe_of<M>(plan, member.index);
  if (*probe.aim() == *probe.aim()) member.aim = probe.aim();
  if (probe.time() != probe.time()) return;
  for (int i = 0; i < M::variables; ++i) request.state[i] = probe.state()[i];
  request.ask(M::Stepper::noises > 0 && plan.noisy_steps_before != never ? Phase::run : Phase::follow, probe.time());
  request.is_fresh = false;
}

// A member whose start is NaN or beyond the bound is finished at once: `scalar.live` is 0.
template <class M>
SB_OUTLINE void begin_member(const Plan& plan, Member<M>& member, u64 index, double* row) {
  SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
  SB_LOCAL(x, double[M::variables]);
  member.row = row;
  member.index = index;
  member.leg = 0;
  member.aim = nullptr;
  for (int i = 0; i < M::variables && M::is_scaled; ++i) member.variable_scales[i] = plan.scale_of(i);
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
  Request request{x};
  request.ask_afresh(Phase::run, plan);
  if (plan.probes != nullptr) take_probe(plan, member, request);
  Parts<M>::ask_first(plan, member, request);
  if (is_broken(begin_phase(plan, member, request))) leave_record(member);
}

}  // namespace synbasin::kernels

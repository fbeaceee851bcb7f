// A member between windows. The back ends differ only in how they schedule these calls and `advance`.
#pragma once

#include "kernels/assembly/waiting.hpp"

namespace synbasin::kernels {

// A window that adds less than this share to the time so far is idle. A blow-up has a few, before it passes the bound.
constexpr double idle_share = 1e-13;
constexpr int most_idle_windows = 16;

// The phase is over. The member may then be live in another.
template <class M>
SB_OUTLINE void finish(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if (member.is_in(Phase::replay)) {
    member.scalar.live = 0;
    return;
  }
  leave_record(member);
  if (member.is_in(Phase::run) && !is_broken(member.record().ending())) Parts<M>::conclude(plan, member);
  if constexpr (M::judged) {
    SB_LOCAL(state, double[M::variables]);
    Request request{state};
    const bool is_early = M::has_shock && member.course().phase < Phase::run;
    if (is_early) {
      Parts<M>::ask_to_run(plan, member, request);
    } else if (member.is_noisy()) {
      ask_to_wait_without_noise(plan, member, request);
    } else if (has_own_steps<M> && waits_past_end(plan, member)) {
      return;
    }
    if (!is_early && !request.is_made) {
      if (!member.is_in(Phase::follow)) Parts<M>::after_fate(plan, member);
      Parts<M>::ask_to_follow(plan, member, work, request);
      if (!request.is_made) Parts<M>::ask_to_replay(plan, member, request);
    }
    if (request.is_made && is_broken(begin_phase(plan, member, request)) && is_early) leave_record(member);
  }
}

// At t_end.
template <class M>
SB_OUTLINE void end_member(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  member.t = member.course().t_end;
  if constexpr (!has_own_steps<M>) member.step = plan.steps;
  if constexpr (M::judged) take_last_look(plan, member, work);
  finish(plan, member, work);
}

// Keeps angles small, and so their digits.
template <class M>
SB_INLINE void wrap_angles(Member<M>& member) {
  for (int i = 0; i < M::variables; ++i) {
    if (!M::is_angle(i)) continue;
    const auto turns = whole_turns(member.scalar.x[i]);
    member.scalar.x[i] -= turns;
    if (!M::is_ignored(i)) Parts<M>::turn(member, i, turns);
  }
}

// Whether, at the pace of its last million steps, a member would use up the rest.
template <class M>
SB_INLINE bool is_too_slow(const Plan& plan, Member<M>& member) {
  const u64 steps = member.step - member.paced_step;
  if (!plan.paces || member.course().waits || steps < 1'000'000) return false;
  const double time_affordable =
      (member.t - member.paced_t) * static_cast<double>(plan.steps) / static_cast<double>(steps);
  member.paced_step = member.step;
  member.paced_t = member.t;
  return time_affordable < plan.t_end - member.t;
}

// Moves a member's own clock on by the window. False if it has ended, or cannot go on.
template <class M>
SB_INLINE bool advance_clock(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  const auto& control = member.scalar.control;
  member.step += static_cast<u64>(control.tries);
  if (member.scalar.switching == 0 &&
      (control.elapsed >= control.left || member.t + control.elapsed >= member.course().t_end)) {
    end_member(plan, member, work);
    return false;
  }
  member.t =
      control.elapsed >= control.left ? member.course().t_end : min(member.t + control.elapsed, member.course().t_end);
  member.idle_windows = control.elapsed <= idle_share * (member.t - plan.t_start) ? member.idle_windows + 1 : 0;
  const bool stalled = member.idle_windows >= most_idle_windows;
  if (!stalled && member.step < plan.steps && !is_too_slow(plan, member)) return true;
  if (member.is_in(Phase::replay)) {
    member.scalar.live = 0;
    return false;
  }
  // Near this many times the fastest rate, an explicit step is as long as stability allows.
  constexpr double stable_step = 1.5;
  const bool stiff =
      !M::Stepper::handles_stiffness && has_rate_above<32>(member, stable_step * control.tries / control.elapsed);
  member.record().end_as(stalled ? Ending::stalled : (stiff ? Ending::stiff : Ending::exhausted));
  leave_record(member);
  return false;
}

// With a step of its own, a member finds its end in `attend`.
template <class M>
SB_INLINE bool is_in_last_window(const Plan& plan, const Member<M>& member) {
  return !has_own_steps<M> && !member.outlasts_plan() && member.step + window_steps >= plan.steps;
}

template <class M>
SB_INLINE bool stops_now(const Plan& plan, const Member<M>& member) {
  return member.may_stop && (plan.stop_early || member.leg > 0 || member.course().waits || member.is_in(Phase::replay));
}

// After a full window. Returns whether the member needs `attend`.
template <class M>
SB_INLINE bool close_window(const Plan& plan, Member<M>& member) {
  if constexpr (has_own_steps<M>) return true;
  member.step += window_steps;
  member.t = member.time_of_step(plan, member.step);
  return has_angles<M>() || member.is_review_due() || Parts<M>::wants_review(member) || stops_now(plan, member);
}

// Before a jump the modes do not fit the state, and until a step has followed one no plane can be laid. So the review
// waits, and steps of varying length keep the next windows from ending at the same phase of a cycle.
template <class M>
SB_INLINE bool puts_off_review(Member<M>& member) {
  using Scalar = typename M::Scalar;
  auto& control = member.scalar.control;
  constexpr int patience = 3;
  if (member.scalar.switching == 0 && member.scalar.jumped == 0 && member.jumped_at != member.t) {
    if (M::judged && member.reviews_put_off >= patience) control.longest = static_cast<Scalar>(member.usual_longest);
    member.reviews_put_off = 0;
    return false;
  }
  control.h /= static_cast<Scalar>(8 << member.step / window_steps % 7);
  // Where a step or two reach from one jump to the next, all the steps of a window must be shorter.
  if (M::judged && ++member.reviews_put_off >= patience) {
    if (member.reviews_put_off == patience) member.usual_longest = control.longest;
    const double share = (3 + member.reviews_put_off % 5) / 8.0;
    if (control.elapsed > 0)
      control.longest = min(control.longest, static_cast<Scalar>(share * control.elapsed / control.tries));
  }
  return true;
}

// May finish the member, or begin its next phase.
template <class M>
SB_OUTLINE void attend(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if constexpr (has_own_steps<M>) {
    if (!advance_clock(plan, member, work)) return;
    M::Stepper::review(member);
  }
  if constexpr (is_needed<M, cut_need>) {
    if (puts_off_review(member)) return;
  }
  if constexpr (M::judged) {
    if (member.step >= member.course().last_step ||
        (member.course().waits && !member.is_in(Phase::replay) && member.t >= member.course().horizon)) {
      if (pass_horizon(plan, member, work)) return finish(plan, member, work);
    } else if (is_judged(member) && !member.may_stop && (member.is_review_due() || Parts<M>::wants_review(member))) {
      judge(plan, member, [&]() SB_LAMBDA {
        if (member.is_in_lasting_flow()) Parts<M>::review(plan, member, work);
      });
    }
    if constexpr (M::Stepper::adaptive && !laps_limit_steps<M>) {
      if (member.course().waits)
        member.scalar.control.longest = static_cast<typename M::Scalar>(longest_step(plan, member));
    }
    // Reviews thin out as a member ages, so their cost stays a small share of its steps.
    if (member.is_review_due()) member.next_review = member.step + max<u64>(member.step / 8, window_steps);
  }
  if constexpr (has_angles<M>()) change_from_outside(member, [&] { wrap_angles(member); });
  Parts<M>::steer(plan, member);
  if (stops_now(plan, member)) finish(plan, member, work);
}

}  // namespace synbasin::kernels

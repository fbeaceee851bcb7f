// A member between windows. The back ends differ only in how they schedule these calls and `advance`.
#pragma once

#include "kernels/fates/aperiodic.hpp"
#include "kernels/fates/continuation.hpp"

namespace synbasin::kernels {

// A member that has moved less than this share of its size since the last review may be near an equilibrium.
constexpr double slow_move = 1e-2;

// A window that adds less than this share to the time so far is idle. A blow-up has a few, before it passes the bound.
constexpr double idle_share = 1e-13;
constexpr int most_idle_windows = 16;

template <class M>
SB_OUTLINE void look_for_equilibrium(Member<M>& member, Workspace<M>& work, bool last) {
  const Record record = member.record();
  if (is_point(record.ending())) record.end_as(Ending::moving);
  if (is_cycle(record.ending())) return;
  // The last look reaches further, since there is no later one.
  const double reach = last ? slow_move : slow_move / 10;
  Neighbourhood<M> neighbourhood(member, work);
  if (!neighbourhood.capture(reach) && last && record.ending() == Ending::moving) neighbourhood.conclude();
}

// Reviews thin out as a member ages, so their cost stays a small share of its steps.
template <class M>
SB_INLINE void review(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  note_extremes(member);
  member.next_review = member.step + max<u64>(member.step / 8, window_steps);
  if (member.awaits_switch) return;
  if constexpr (!M::forced) {
    bool slow = true;
    for (int i = 0; i < M::variables; ++i) {
      slow = slow && fabs(difference<double>(M::is_angle(i), member.own.x[i], member.reviewed[i])) <=
                         slow_move * member.size[i];
      member.reviewed[i] = member.own.x[i];
    }
    // A step of its own grows so long near an equilibrium that there may be no second review there.
    if (slow || (M::Stepper::adaptive && member.history.passes == 0) || is_point(member.record().ending()))
      look_for_equilibrium(member, work, false);
    if (member.t > member.history.deadline) choose_plane(plan, member, member.t);
  }
  if (member.own.measuring == 0 && !is_settled(member.record().ending()) && 2 * member.t >= plan.t_start + plan.t_end) {
    begin_long_run(member);
  }
}

template <class M>
SB_INLINE void judge_at_end(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  const Record record = member.record();
  note_extremes(member);
  if (member.awaits_switch) return record.end_as(Ending::awaiting);
  if constexpr (!M::forced) look_for_equilibrium(member, work, true);
  if (record.ending() != Ending::moving) return;
  const auto& history = member.history;
  // A chaotic or quasiperiodic path also comes close to its start now and then, but not lap after lap.
  if (history.laps >= 1 && history.miss < 10 * lap::noise && max(history.loops, history.skipped) <= lap::few_loops) {
    record.end_as(Ending::circling);
  }
  if (member.own.measuring == 0) return;
  gather_long_run(plan, member);
  AperiodicTest<M>(member).judge();
}

template <class M>
SB_INLINE void finish(const Plan& plan, Member<M>& member, [[maybe_unused]] Workspace<M>& work) {
  if (is_timing(member)) return Settling<M>::conclude(member);
  const bool has_values = member.leg == 0 && plan.probes == nullptr && !is_broken(member.record().ending());
  if (has_values) Bands<M>::conclude(member);
  leave_record(member);
  if constexpr (M::outcomes > 0) {
    if (has_values) {
      double coordinates[at_least_one(M::coordinates)];
      double x[M::variables + 2 * M::measures];
      member_coordinates(plan, member, coordinates);
      for (int i = 0; i < M::variables; ++i) x[i] = member.record().state()[i];
      PathMeasures<M>::conclude(plan, member, x + M::variables);
      M::measure(coordinates, plan.numbers, plan.t_end, x, member.record().outcomes());
    }
  }
  if constexpr (M::legs > 1) continue_to_centre(plan, member, work);
  if constexpr (M::times_settling) {
    if (plan.times_settling && member.own.live == 0 && is_settled(member.whole_record().ending()))
      run_again_for_timing(plan, member);
  }
}

// At t_end. The member may then be live on another leg.
template <class M>
SB_OUTLINE void end_member(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  member.t = plan.t_end;
  if constexpr (!has_own_steps<M>) member.step = plan.steps;
  if constexpr (M::judged) {
    if (plan.judges && member.spoiled_at == never && !member.may_stop && !is_between_parameters(member))
      while_ignoring(member, [&]() SB_LAMBDA { judge_at_end(plan, member, work); });
  }
  finish(plan, member, work);
}

// Keeps angles small, and so their digits. All that was measured against them moves with them.
template <class M>
SB_INLINE void wrap_angles(Member<M>& member) {
  auto& own = member.own;
  for (int i = 0; i < M::variables; ++i) {
    if (!M::is_angle(i)) continue;
    const auto turns = whole_turns(own.x[i]);
    own.x[i] -= turns;
    if constexpr (M::judged) {
      if (M::is_ignored(i)) continue;
      own.lap.anchor[i] -= turns;
      own.lap.low[i] -= turns;
      own.lap.high[i] -= turns;
      if (own.measuring == 0) continue;
      own.lyapunov.low[i] = own.lyapunov.high[i] = own.x[i];
      own.lyapunov.origin[i] -= turns;
      member.long_run.origin[i] -= turns;
    }
  }
}

// Whether, at the pace of its last million steps, a member would use up the rest.
template <class M>
SB_INLINE bool is_too_slow(const Plan& plan, Member<M>& member) {
  const u64 steps = member.step - member.paced_step;
  if (!plan.paces || steps < 1'000'000) return false;
  const double reach = (member.t - member.paced_t) * static_cast<double>(plan.steps) / static_cast<double>(steps);
  member.paced_step = member.step;
  member.paced_t = member.t;
  return reach < plan.t_end - member.t;
}

// Moves a member's own clock on by the window. False if it has ended, or cannot go on.
template <class M>
SB_INLINE bool advance_clock(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  const auto& control = member.own.control;
  member.step += static_cast<u64>(control.tries);
  if (member.own.switching == 0 && (control.elapsed >= control.left || member.t + control.elapsed >= plan.t_end)) {
    end_member(plan, member, work);
    return false;
  }
  member.t = control.elapsed >= control.left ? plan.t_end : min(member.t + control.elapsed, plan.t_end);
  member.idle_windows = control.elapsed <= idle_share * (member.t - plan.t_start) ? member.idle_windows + 1 : 0;
  const bool stalled = member.idle_windows >= most_idle_windows;
  if (!stalled && member.step < plan.steps && !is_too_slow(plan, member)) return true;
  if (is_timing(member)) {
    Settling<M>::conclude(member);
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
  return !has_own_steps<M> && member.step + window_steps >= plan.steps;
}

// After a full window. Returns whether the member needs `attend`.
template <class M>
SB_INLINE bool close_window(const Plan& plan, Member<M>& member) {
  if constexpr (has_own_steps<M>) return true;
  member.step += window_steps;
  member.t = plan.time(member.step);
  return has_angles<M>() || member.step >= min(member.next_review, member.next_look) || is_timing(member) ||
         member.own.measuring != 0 || (member.may_stop && (plan.stop_early || member.leg > 0));
}

// May finish the member, or set it on another leg.
template <class M>
SB_OUTLINE void attend(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if constexpr (has_own_steps<M>) {
    if (!advance_clock(plan, member, work)) return;
    M::Stepper::review(member);
  }
  if constexpr (M::judged) {
    if (member.spoiled_at != never || member.may_stop) member.own.measuring = 0;
    if (member.own.measuring != 0) while_ignoring(member, [&]() SB_LAMBDA { gather_long_run(plan, member); });
  }
  // Before a jump the modes do not fit the state, and after one no plane can be laid. A short step keeps the next
  // window from ending at the same phase of a cycle.
  if (M::surfaces > 0 && (member.own.switching != 0 || member.own.jumped != 0)) {
    member.own.control.h /= 8;
    return;
  }
  if constexpr (has_angles<M>()) change_from_outside(member, [&] { wrap_angles(member); });
  if constexpr (M::judged && must_resolve_laps<M> && !M::forced) {
    if (plan.judges) limit_steps_to_lap(member, longest_step(plan, member));
  }
  if constexpr (M::judged) {
    if (member.spoiled_at != never) {
      member.next_review = member.next_look = never;
      if (is_timing(member) && Settling<M>::is_sure(plan, member)) Settling<M>::conclude(member);
    } else if (is_between_parameters(member)) {
      if constexpr (M::legs > 1) {
        if (member.t >= member.next_stage) take_stage(plan, member);
      }
    } else {
      if constexpr (may_be_captured<M>) {
        if (!member.may_stop && member.step >= member.next_look)
          while_ignoring(member, [&]() SB_LAMBDA { Capture<M>::look(plan, member); });
      }
      if (!member.may_stop && member.step >= member.next_review)
        while_ignoring(member, [&]() SB_LAMBDA { review(plan, member, work); });
      if (member.may_stop && is_point(member.record().ending())) member.next_review = never;
      if (member.may_stop && (plan.stop_early || member.leg > 0)) finish(plan, member, work);
    }
  }
}

}  // namespace synbasin::kernels

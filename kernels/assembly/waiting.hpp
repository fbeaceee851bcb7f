// A member that has no end time, and waits for its fate.
//
// Each time that its age doubles, it reaches a horizon. The detectors then look as they would at t_end. A verdict that
// only such a look gives stands once two horizons in a row have given it.
#pragma once

#include "kernels/assembly/phases.hpp"

namespace synbasin::kernels {

template <class M>
SB_INLINE bool is_judged(const Member<M>& member) {
  return M::judged && member.course().judges && member.spoiled_at == never;
}

// Shows the detectors the last window, and then lets them `look`.
template <class M, class Look>
SB_INLINE void judge(const Plan& plan, Member<M>& member, Look look) {
  // Rounding is taken to add up over at most so many steps.
  constexpr double remembered_steps = 2048;
  while_ignoring(member, [&]() SB_LAMBDA {
    for (int i = 0; i < judged_variables<M>; ++i) note_value(member, i, member.scalar.x[i]);
    if (has_all_detectors<M> && member.step >= member.scales.next_rounding) {
      member.scales.next_rounding = 2 * member.step;
      measure_rounding(member,
                       (member.t - plan.t_start) * min(remembered_steps / static_cast<double>(member.step), 1.0));
    }
    Parts<M>::gather(plan, member);
    look();
  });
}

template <class M>
SB_OUTLINE void take_last_look(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if (!is_judged(member) || member.may_stop) return;
  if (Parts<M>::awaits_switch(member)) member.record().end_as(Ending::awaiting);
  if (member.is_in_lasting_flow()) judge(plan, member, [&]() SB_LAMBDA { Parts<M>::last_look(plan, member, work); });
}

// It needs no second look.
SB_INLINE bool is_proved(Ending ending) { return rank_of(ending) >= rank_of(Ending::equilibrium); }

template <class M>
SB_INLINE bool has_waited_enough(const Plan& plan, const Member<M>& member) {
  // A reversal that is not ruled out is waited for until the member is this many times as old as when it settled.
  constexpr double patience = 16;
  const Record record = member.record();
  if (!is_settled(record.ending()) || record.ending() != member.course().at_horizon) return false;
  // A long cycle looks like a torus until its laps close.
  if (record.ending() == Ending::quasiperiodic)
    return member.leg > 0 || member.course().last_step - member.step < plan.wait_steps / 8 * 7;
  return !is_proved(record.ending()) || M::pairs == 0 || !member.is_in(Phase::run) ||
         member.t - plan.t_start >= patience * (record.settled_at() - plan.t_start);
}

// After a last look that has not ended the wait.
template <class M>
SB_INLINE void wait_on(const Plan& plan, Member<M>& member) {
  const Record record = member.record();
  CourseSetter::of(member).at_horizon = record.ending();
  CourseSetter::of(member).horizon = 2 * member.t - plan.t_start;
  member.scalar.carrying = 0;
  if (is_proved(record.ending()) || !is_judged(member)) return;
  member.withdraw();
  member.is_suspect = false;
  record.settled_at() = not_a_number();
}

// Whether the wait is over.
template <class M>
SB_INLINE bool pass_horizon(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  take_last_look(plan, member, work);
  if (member.may_stop || has_waited_enough(plan, member)) return true;
  const Record record = member.record();
  if (member.step < member.course().last_step) {
    wait_on(plan, member);
    return false;
  }
  if (record.ending() == Ending::moving && is_aperiodic(member.course().at_horizon)) record.end_as(Ending::transient);
  return true;
}

// A noisy member's fate is that of the state which its run has left.
template <class M>
SB_INLINE void ask_to_wait_without_noise(const Plan& plan, const Member<M>& member, Request& request) {
  const Record record = member.record();
  if (!plan.judges || plan.wait_steps == 0 || is_broken(record.ending())) return;
  for (int i = 0; i < M::variables; ++i) request.state[i] = record.state()[i];
  request.ask(Phase::wait, record.time());
}

// After the run has left its record at t_end. Whether the member goes on for its fate, with all that the detectors have
// seen so far.
template <class M>
SB_INLINE bool waits_past_end(const Plan& plan, Member<M>& member) {
  if (plan.wait_steps == 0 || member.course().waits || !is_judged(member) || member.may_stop) return false;
  if (is_proved(member.record().ending()) && !M::has_counters) return false;
  CourseSetter::of(member).phase = Phase::wait;
  member.scalar.live = member.scalar.sound = 1;
  wait_on(plan, member);
  begin_wait(plan, member);
  return true;
}

}  // namespace synbasin::kernels

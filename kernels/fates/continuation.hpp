// Where parameters vary, names a member's attractor by following it to the central parameters.
//
// An equilibrium is followed by Newton's method. Any other attractor is followed by integration: on leg 1 the
// parameters move to the centre in stages, and on leg 2 back. If the member does not return to its own
// attractor, that one does not reach the centre.
//
// No other member shares its parameters, so one that ends irregularly first runs on, to show that it is no transient.
#pragma once

#include "kernels/core/start.hpp"
#include "kernels/fates/cycle.hpp"
#include "kernels/fates/equilibrium.hpp"
#include "kernels/fates/held_values.hpp"
#include "kernels/fates/match.hpp"

namespace synbasin::kernels {

constexpr int continuation_stages = 8;

// The coordinates a `share` of the way from the member's own to the centre.
template <class M>
SB_INLINE void towards_centre(const Plan& plan, const double* own, double share, double* blend) {
  for (int c = 0; c < M::coordinates; ++c) {
    const double centre = plan.numbers[plan.centre + c];
    blend[c] = centre == centre ? centre + (1 - share) * (own[c] - centre) : own[c];
  }
}

// Gives `x` the held values that go with `blend`.
template <class M, class Number>
SB_INLINE void move_held_values(const Plan& plan, const Member<M>& member, const double* own, const double* blend,
                                Number* x) {
  if constexpr (M::held_values > 0) {
    double before[M::held_values];
    double after[M::held_values];
    M::held_formulas(own, plan.numbers, before);
    M::held_formulas(blend, plan.numbers, after);
    carry_held_values(
        M::held_values, [](int k) SB_LAMBDA { return M::holder(k); }, before, after, member.whole_record().state(), x);
  }
}

// A short first stage gives the direction. Stages shrink where the equilibrium is hard to follow, and end at a fold.
template <class M>
SB_OUTLINE void follow_equilibrium(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  double own[at_least_one(M::coordinates)];
  member_coordinates(plan, member, own);
  Neighbourhood<M> neighbourhood(member, work);
  neighbourhood.stand_at(member.record().mean());
  double stage = 1.0 / 128;
  double last_stage = 0;
  bool stumbled = false;
  for (double share = 0; share < 1;) {
    const double next = min(share + stage, 1.0);
    double blend[at_least_one(M::coordinates)];
    double p[at_least_one(M::constants)];
    double held[M::variables];
    towards_centre<M>(plan, own, next, blend);
    M::inputs(blend, plan.numbers, p, held);
    for (int i = 0; i < M::variables && M::events > 0; ++i) held[i] = member.own.x[i];
    move_held_values(plan, member, own, blend, held);
    stage = next - share;
    if (neighbourhood.move_to(p, held, last_stage > 0 ? stage / last_stage : 0, next == 1)) {
      share = next;
      last_stage = stage;
      stage = min(stage * (stumbled ? 2 : 16), 0.5);
    } else {
      stumbled = true;
      stage /= 4;
      if (stage < 3e-4) return;
    }
  }
  member.leg = 1;
  neighbourhood.declare_if_stable();
}

template <class M>
SB_INLINE bool is_between_parameters(const Member<M>& member) {
  return M::legs > 1 && member.leg > 0 && member.stage < continuation_stages;
}

// Two laps of a cycle, and in all no more than a quarter of the leg.
template <class M>
SB_OUTLINE void take_stage(const Plan& plan, Member<M>& member) {
  double own[at_least_one(M::coordinates)];
  double blend[at_least_one(M::coordinates)];
  double unused[M::variables];
  const double done = static_cast<double>(++member.stage) / continuation_stages;
  member_coordinates(plan, member, own);
  towards_centre<M>(plan, own, member.leg == 1 ? done : 1 - done, blend);
  change_from_outside(member, [&] {
    take_inputs(plan, member, blend, unused);
    move_held_values(plan, member, own, blend, member.own.x);
    if constexpr (M::totals > 0) move_onto_totals(member);
  });
  const double longest = (plan.t_end - plan.t_start) / (4 * continuation_stages);
  const double period = member.whole_record().period();
  member.next_stage = member.t + (period > 0 ? min(2 * period, longest) : longest);
  member.may_stop = false;
  while_ignoring(member, [&]() SB_LAMBDA { forget_laps(member, member.t); });
}

// From where `last` ended.
template <class M>
SB_INLINE void begin_leg(const Plan& plan, Member<M>& member, int leg, int stage, const Record& last) {
  member.leg = leg;
  member.stage = stage;
  set_out(plan, member, last.state(), last.time());
}

// A cycle that follows an irregular path may be one of the unstable ones within a chaotic set.
template <class M>
SB_INLINE bool needs_trials(const Member<M>& member) {
  const Ending ending = member.whole_record().ending();
  return is_aperiodic(ending) || (is_cycle(ending) && caution(member) > 1);
}

// After the member's own run, or a trial. True once it has passed them all. Until then it counts as a transient, since
// a run that blows up does not come back here.
template <class M>
SB_INLINE bool passes_trials(const Plan& plan, Member<M>& member, const unsigned char* roles) {
  const Record whole = member.whole_record();
  const Record last = member.record();
  if (member.trials == 0) {
    member.on_trial = whole.ending();
    member.trials_passed = 0;
    whole.end_as(Ending::transient);
  } else if (last.ending() == member.on_trial && last.loops() == whole.loops() &&
             same_survivors(roles, whole.read(), last.read())) {
    ++member.trials_passed;
  } else if (is_settled(last.ending()) || is_broken(last.ending())) {
    return false;
  }
  if (member.trials++ < trial_runs) {
    begin_leg(plan, member, 2, continuation_stages, last);
    return false;
  }
  if (3 * member.trials_passed < trial_runs) return false;
  whole.end_as(member.on_trial);
  member.leg = member.trials = 0;
  return true;
}

// After `leave_record`. If another leg is due, the member is live again.
template <class M>
SB_OUTLINE void continue_to_centre(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  const Record whole = member.whole_record();
  if (member.leg > 0) whole.steps() += member.record().steps();
  if (!plan.follows) return;
  unsigned char roles[M::variables];
  for (int i = 0; i < M::variables; ++i) roles[i] = M::role(i);
  const bool on_trial = member.trials > 0 || (member.leg == 0 && needs_trials(member));
  if ((on_trial && !passes_trials(plan, member, roles)) || !is_settled(whole.ending())) return;
  if (is_point(whole.ending())) {
    if (!M::forced && whole.ending() == Ending::equilibrium) follow_equilibrium(plan, member, work);
    return;
  }
  const Record last = member.record();
  const Ending ending = last.ending();
  // Until the way back is known, leg 1 names nothing.
  whole.leg(1).end_as(Ending::unjudged);
  if (ending != whole.ending() || last.loops() != whole.loops() || !same_survivors(roles, whole.read(), last.read()))
    return;
  if (member.leg == 2) {
    if (same_attractor(roles, whole.read(), last.read())) whole.leg(1).end_as(whole.ending());
    return;
  }
  begin_leg(plan, member, member.leg + 1, 0, last);
  take_stage(plan, member);
}

}  // namespace synbasin::kernels

// Where parameters vary, names a member's attractor by following it to the central parameters.
//
// An equilibrium is followed by Newton's method, unless the model is too large. All else is followed by integration: on
// leg 1 the parameters move to the centre in stages, and on leg 2 back. If the member does not return to its own
// attractor, that one does not reach the centre.
//
// No other member shares its parameters, so one that ends irregularly first runs on, to show that it is no transient.
#pragma once

#include "kernels/contracts/frame.hpp"
#include "kernels/fates/neighbourhood.hpp"

namespace synbasin::kernels {

// Of the way to the centre. An equilibrium that needs a shorter one is at a fold.
constexpr double least_stage = 3e-4;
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
        M::held_values, [](int k) SB_LAMBDA { return M::holder(k); }, before, after, member.whole_record().point(), x);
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
    for (int i = 0; i < M::variables; ++i) held[i] = member.scalar.x[i];
    move_held_values(plan, member, own, blend, held);
    stage = next - share;
    if (neighbourhood.move_to(p, held, last_stage > 0 ? stage / last_stage : 0)) {
      share = next;
      last_stage = stage;
      stage = min(stage * (stumbled ? 2 : 16), 0.5);
    } else {
      stumbled = true;
      stage /= 4;
      if (stage < least_stage) return;
    }
  }
  member.leg = 1;
  member.certainty = 0;
  neighbourhood.declare_if_stable();
}

// Two laps of a cycle, and in all no more than a quarter of the leg.
template <class M>
SB_OUTLINE void take_stage(const Plan& plan, Member<M>& member) {
  SB_LOCAL(own, double[at_least_one(M::coordinates)]);
  SB_LOCAL(blend, double[at_least_one(M::coordinates)]);
  SB_LOCAL(unused, double[M::variables]);
  const double done = static_cast<double>(++member.stage) / continuation_stages;
  member_coordinates(plan, member, own);
  towards_centre<M>(plan, own, member.leg == 1 ? done : 1 - done, blend);
  change_from_outside(member, [&] {
    take_inputs(plan, member, blend, unused);
    move_held_values(plan, member, own, blend, member.scalar.x);
    if constexpr (M::totals > 0) move_onto_totals(member);
  });
  const Record whole = member.whole_record();
  const double longest =
      ((member.course().waits ? whole.settled_at() : plan.t_end) - plan.t_start) / (4 * continuation_stages);
  const double laps = member.course().waits ? 2 * whole.period() : min(2 * whole.period(), longest);
  member.next_stage = member.t + (whole.period() > 0 ? laps : longest);
}

// From where the last phase ended.
template <class M>
SB_INLINE void ask_for_leg(const Plan& plan, Member<M>& member, int leg, int stage, Request& request) {
  // What takes far longer to be found again than it took at first has been lost, however far off the end is.
  constexpr u64 least_steps = 1 << 15;
  const Record whole = member.whole_record();
  if (member.leg_steps == 0) {
    const double share_to_settle = min((whole.settled_at() - plan.t_start) / (member.t - plan.t_start), 1.0);
    member.leg_steps = least_steps + static_cast<u64>((whole.period() > 0 ? 16 : 2) * share_to_settle *
                                                      static_cast<double>(member.step));
  }
  member.stage = stage;
  for (int i = 0; i < M::variables; ++i) request.state[i] = member.scalar.x[i];
  publish_state<M>(request.state);
  request.ask(Phase::follow, member.equation_time());
  request.leg = leg;
  if (plan.wait_steps > 0 || whole.period() > 0) request.most_steps = member.leg_steps;
}

// After the member's own run, or a trial. True once it has passed them all. Until then it counts as a transient, since
// a run that blows up does not come back here.
template <class M>
SB_INLINE bool passes_trials(const Plan& plan, Member<M>& member, Request& request) {
  const Record whole = member.whole_record();
  const Record last = member.record();
  if (member.trials == 0) {
    member.on_trial = whole.ending();
    member.trials_passed = 0;
    whole.end_as(Ending::transient);
  } else if (last.ending() == member.on_trial && last.loops() == whole.loops() &&
             same_survivors(RolesOf<M>{}, whole.read(), last.read())) {
    ++member.trials_passed;
  } else if (is_settled(last.ending()) || is_broken(last.ending())) {
    return false;
  }
  if (member.trials++ < trial_runs) {
    ask_for_leg(plan, member, 2, continuation_stages, request);
    return false;
  }
  if (3 * member.trials_passed < trial_runs) return false;
  whole.end_as(member.on_trial);
  member.leg = member.trials = 0;
  return true;
}

template <class M>
SB_OUTLINE void continue_to_centre(const Plan& plan, Member<M>& member, Workspace<M>& work, Request& request) {
  const Record whole = member.whole_record();
  if (member.leg > 0) whole.steps() += member.record().steps();
  if (!plan.follows) return;
  const bool on_trial = member.trials > 0 || (member.leg == 0 && member.is_suspect && is_settled(whole.ending()) &&
                                              !is_point(whole.ending()));
  if ((on_trial && !passes_trials(plan, member, request)) || !is_settled(whole.ending())) return;
  if constexpr (has_all_detectors<M>) {
    if (!M::forced && whole.ending() == Ending::equilibrium) follow_equilibrium(plan, member, work);
    if (is_point(whole.ending())) return;
  }
  const Record last = member.record();
  const Ending ending = last.ending();
  // Until the way back is known, leg 1 names nothing.
  whole.leg(1).end_as(Ending::unjudged);
  if (ending != whole.ending() || last.loops() != whole.loops() ||
      !same_survivors(RolesOf<M>{}, whole.read(), last.read()))
    return;
  if (member.leg == 2) {
    const auto radius = [&](int i) {
      return claimed_radius(whole.read(), i, resolution(member, i, whole.point()[i])) + 2 * last.error()[i];
    };
    if (lies_at(RolesOf<M>{}, whole.read(), radius, last.read())) whole.leg(1).end_as(whole.ending());
    return;
  }
  // On the way back it looks for its own landmark, and not for one that may be tied with it.
  if (member.leg == 1 && is_cycle(ending)) member.aim = &whole.section();
  ask_for_leg(plan, member, member.leg + 1, 0, request);
}

template <class M>
struct Continuation : Part {
  static constexpr Hooks hooks =
      hook::create | hook::after_start | hook::is_in_transit | hook::wants_review | hook::steer | hook::ask_to_follow;
  SB_INLINE static constexpr int needs(const Features& features) { return features.legs > 1 ? used : 0; }

  struct Kept {
    int stage;  // of the move from one leg's parameters to the next's
    double next_stage;
    u64 leg_steps;  // the most
    int trials;     // runs so far that question an irregular ending, or 0
    int trials_passed;
    Ending on_trial;
  };

  SB_INLINE static void create(const Plan& /*plan*/, Member<M>& member) {
    member.stage = continuation_stages;
    member.trials = 0;
    member.leg_steps = 0;
  }
  SB_INLINE static void after_start(const Plan& plan, Member<M>& member) {
    if (is_in_transit(member)) take_stage(plan, member);
  }

  SB_INLINE static bool is_in_transit(const Member<M>& member) {
    return member.leg > 0 && member.stage < continuation_stages;
  }
  SB_INLINE static bool wants_review(const Member<M>& member) { return is_in_transit(member); }

  SB_INLINE static void steer(const Plan& plan, Member<M>& member) {
    if (is_in_transit(member) && member.spoiled_at == never && member.t >= member.next_stage) take_stage(plan, member);
  }

  SB_INLINE static void ask_to_follow(const Plan& plan, Member<M>& member, Workspace<M>& work, Request& request) {
    continue_to_centre(plan, member, work, request);
  }
};

}  // namespace synbasin::kernels

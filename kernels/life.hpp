// A member from birth to record. The back ends differ only in how they schedule these calls and `advance`.
#pragma once

#include "kernels/cycle.hpp"
#include "kernels/equilibrium.hpp"
#include "kernels/reversals.hpp"
#include "kernels/sampler.hpp"

namespace synbasin::kernels {

constexpr u64 never = ~0ULL;

template <class M>
SB_INLINE void leave_record(const Plan& plan, Member<M>& member, u64 step) {
  const Record record = member.record();
  for (int i = 0; i < M::variables; ++i) record.state()[i] = member.own.x[i];
  record.steps() = static_cast<double>(step);
  record.time() = plan.time(step);
  member.own.live = member.own.sound = 0;
}

// A member whose start is NaN or beyond the bound is finished at once: `own.live` is 0.
template <class M>
SB_OUTLINE void begin_member(const Plan& plan, Member<M>& member, u64 index, double* row) {
  using Scalar = typename M::Scalar;
  double coordinates[at_least_one(M::coordinates)];
  double p[at_least_one(M::constants)];
  double x[M::variables];
  locate(plan, index, M::coordinates, coordinates);
  M::inputs(coordinates, plan.numbers, p, x);

  member = Member<M>{};
  member.row = row;
  member.spoiled_at = never;
  member.next_review = is_judged<M> ? window_steps : never;
  auto& own = member.own;
  const Record record = member.record();
  Ending ending = M::fates ? Ending::moving : Ending::unjudged;
  for (int k = 0; k < M::constants; ++k) own.p[k] = static_cast<Scalar>(p[k]);
  for (int i = 0; i < M::variables; ++i) {
    own.x[i] = static_cast<Scalar>(x[i]);
    if (!(fabs(x[i]) <= plan.bound)) ending = x[i] == x[i] ? Ending::diverged : Ending::not_a_number;
    if constexpr (is_judged<M>) member.start[i] = member.reviewed[i] = own.low[i] = own.high[i] = own.x[i];
  }
  for (int pair = 0; pair < M::pairs; ++pair) {
    const double first = own.x[M::first(pair)];
    const double second = own.x[M::second(pair)];
    set_side(own, pair, 0, side_at(first - second, 2 * Precision<Scalar>::tie * max(fabs(first), fabs(second))));
    record.reversals()[2 * pair] = record.reversals()[2 * pair + 1] = not_a_number();
  }
  own.t = static_cast<Scalar>(plan.t_start);
  own.live = own.sound = 1;
  record.end_as(ending);
  if (is_broken(ending)) leave_record(plan, member, 0);
}

template <class M>
SB_OUTLINE void look_for_equilibrium(Member<M>& member, Workspace<M>& work, bool last) {
  const Record record = member.record();
  if (is_point(record.ending())) record.end_as(Ending::moving);
  if (is_cycle(record.ending())) return;
  // The last look reaches further, since there is no later one.
  const double reach = last ? 1e-2 : 1e-3;
  Neighbourhood<M> neighbourhood(member, work);
  if (!neighbourhood.capture(reach) && last && record.ending() == Ending::moving) neighbourhood.conclude();
}

// Reviews thin out as a member ages, so their cost stays a small share of its steps.
template <class M>
SB_INLINE void review(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  member.note_extremes();
  bool slow = true;
  for (int i = 0; i < M::variables; ++i) {
    slow = slow && fabs(member.own.x[i] - member.reviewed[i]) <= 1e-2 * member.size[i];
    member.reviewed[i] = member.own.x[i];
  }
  if (slow || is_point(member.record().ending())) look_for_equilibrium(member, work, false);
  const double t = plan.time(member.step);
  if (t > member.history.deadline) choose_plane(plan, member, t);
  member.next_review = member.step + max<u64>(member.step / 8, window_steps);
}

template <class M>
SB_INLINE bool needs_attention(const Plan& plan, const Member<M>& member) {
  return member.step >= member.next_review || (member.may_stop && plan.stop_early);
}

// Between two windows, for a member that `needs_attention`. May finish it.
template <class M>
SB_OUTLINE void attend(const Plan& plan, Member<M>& member, Workspace<M>& work) {
  if constexpr (is_judged<M>) {
    if (member.spoiled_at != never) {
      member.next_review = never;
      return;
    }
    if (!member.may_stop) review(plan, member, work);
    if (member.may_stop) member.next_review = never;
    if (member.may_stop && plan.stop_early) leave_record(plan, member, member.step);
  }
}

// At t_end.
template <class M>
SB_OUTLINE void end_member(const Plan& plan, Member<M>& member, [[maybe_unused]] Workspace<M>& work) {
  if constexpr (is_judged<M>) {
    if (member.spoiled_at == never && !member.may_stop) {
      member.note_extremes();
      look_for_equilibrium(member, work, true);
      const bool circling = member.history.laps >= 1 && member.history.miss < 10 * lap::noise;
      if (circling && member.record().ending() == Ending::moving) member.record().end_as(Ending::circling);
    }
  }
  leave_record(plan, member, plan.steps);
}

}  // namespace synbasin::kernels

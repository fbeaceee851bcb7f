// Lets a member settle, displaces it, and says whether it ends on the attractor that it had settled on.
//
// It needs more of the model:
//   shock_has_come                           the coordinate that is 0 for the parameters from before the shock, else 1
//   displace(coordinates, numbers, x, out)   the state after the shock, and then the share of a lap at which it comes
#pragma once

#include "kernels/contracts/place.hpp"
#include "kernels/contracts/scales.hpp"

namespace synbasin::kernels {

template <class M>
struct Shock : Part {
  static constexpr u32 hooks = hook::create | hook::end_prelude | hook::conclude;
  // A prelude ends at a time of its own, so even fixed steps need a clock for each member.
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.shock == own_home ? used | (features.adaptive ? 0 : cut_need) : 0;
  }

  struct Kept {
    double home[RecordShape{M::variables, M::variables}.leg_size()];  // the record of its prelude
    bool has_home;
  };

  SB_INLINE static void create(const Plan& /*plan*/, Member<M>& member) { member.has_home = false; }

  // A member that has not settled ends here, with no outcomes.
  SB_OUTLINE static void end_prelude(const Plan& plan, Member<M>& member) {
    const Record record = member.record();
    if (member.has_home ? is_broken(record.ending()) : !is_settled(record.ending())) return;
    double coordinates[at_least_one(M::coordinates)];
    double x[n];
    double displaced[n + 1];
    member_coordinates(plan, member, coordinates);
    for (int i = 0; i < n; ++i) x[i] = member.has_home ? record.state()[i] : record.point()[i];
    if (!member.has_home) {
      for (int k = 0; k < record.shape.leg_size(); ++k) member.home[k] = record.row[k];
      member.has_home = true;
      M::displace(coordinates, plan.numbers, x, displaced);
      if (!is_point(record.ending())) return run_to_phase(plan, member, x, displaced[n]);
    }
    double start[n];
    take_inputs(plan, member, coordinates, start);
    // What counts or integrates begins afresh.
    for (int i = 0; i < n; ++i) x[i] = M::is_ignored(i) && !M::is_angle(i) ? start[i] : x[i];
    M::displace(coordinates, plan.numbers, x, displaced);
    if (is_cycle(home_of(member).ending())) member.aim = &home_of(member).section();
    record.outcomes()[M::outcomes - 1] = 0;
    set_out(plan, member, Pass::first, displaced, plan.t_start);
  }

  SB_OUTLINE static void conclude(const Plan& /*plan*/, Member<M>& member) {
    const ConstRecord home = home_of(member);
    const ConstRecord last = member.record().read();
    unsigned char roles[n];
    for (int i = 0; i < n; ++i) roles[i] = M::role(i);
    const auto reach = [&](int i) {
      const double resolved = resolution(member, i, home.point()[i]);
      return claimed_reach(home, i, resolved) + resolved + 2 * (home.error()[i] + last.error()[i]);
    };
    const bool is_alike = is_point(home.ending()) ? is_point(last.ending()) : last.ending() == home.ending();
    if (is_alike && same_survivors(roles, home, last) && lies_at(roles, home, reach, last))
      member.record().outcomes()[M::outcomes - 1] = 1;
  }

 private:
  static constexpr int n = M::variables;

  SB_INLINE static ConstRecord home_of(const Member<M>& member) { return {member.home, record_shape<M>()}; }

  // A second prelude, along the attractor for a `share` of a lap. A forcing is then at its phase of t_start.
  SB_INLINE static void run_to_phase(const Plan& plan, Member<M>& member, const double* x, double share) {
    const ConstRecord home = home_of(member);
    // Irregular motion has no lap, and has shown all of itself in a small part of the time that it took to be sure of.
    double duration = share * (home.period() > 0 ? home.period() : (member.t - plan.t_start) / 8);
    if constexpr (M::forced) {
      const double periods = (home.point_time() - plan.t_start) / member.forcing_period;
      duration = (floor(periods + duration / member.forcing_period) + 1 - periods) * member.forcing_period;
    }
    set_out(plan, member, Pass::prelude, x, home.point_time());
    member.judges = member.waits = false;
    member.t_end = member.horizon = plan.t_start + duration;
    member.next_review = member.last_step = never;
  }
};

}  // namespace synbasin::kernels

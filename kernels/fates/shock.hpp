// Lets a member settle, displaces it, and says whether it returns. It has returned if its fate is its *home*: the
// attractor on which it would have ended without the shock.
//
// It needs more of the model:
//   shock_stage                              the coordinate that holds a ShockStage
//   has_twin                                 something happens only once, which may lead to another attractor
//   shock_keeps_parameters
//   hides_fates                              they were not asked for, so a member that has one ends as unjudged
//   displace(coordinates, numbers, x, out)   the state after the shock, and then the share of a lap at which it comes
#pragma once

#include "kernels/contracts/frame.hpp"
#include "kernels/contracts/home.hpp"
#include "kernels/contracts/scales.hpp"

namespace synbasin::kernels {

template <class M>
struct Shock : Part {
  static constexpr Hooks hooks =
      hook::ask_first | hook::ask_to_run | hook::wants_review | hook::review | hook::after_fate;
  // Settling ends at a time of its own, so even fixed steps need a clock for each member.
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_shock ? used | (features.adaptive ? 0 : cut_need) : 0;
  }

  struct Kept {
    double own_home[record_shape<M>().leg_size()];
    double settled_state[M::has_twin ? M::variables : 1];
    const double* home;          // a record
    const double* return_radii;  // of a shared home, or null
    bool is_twin;
  };

  SB_OUTLINE static void ask_first(const Plan& plan, Member<M>& member, Request& request) {
    member.home = member.return_radii = nullptr;
    member.is_twin = false;
    if (!request.is_fresh) return;
    if (!finds_shared_home(plan, member)) return ask_to_settle(plan, member, before_shock, request.state, request);
    for (int i = 0; i < n; ++i) request.state[i] = home_of(member).point()[i];
    displace(plan, member, request);
  }

  // A member that has not settled ends here, with no outcomes.
  SB_OUTLINE static void ask_to_run(const Plan& plan, Member<M>& member, Request& request) {
    const Record record = member.record();
    const bool has_moved = member.is_in(Phase::shock);
    if (has_moved ? is_broken(record.ending()) : !is_settled(record.ending())) return;
    for (int i = 0; i < n; ++i) request.state[i] = has_moved ? record.state()[i] : record.point()[i];
    for (int k = 0; k < record.shape.leg_size() && !has_moved; ++k) member.own_home[k] = record.row[k];
    member.home = member.own_home;
    if (!has_moved && !member.is_twin && !is_point(record.ending())) return ask_to_move_along(plan, member, request);
    if constexpr (M::has_twin) {
      for (int i = 0; i < n; ++i) {
        if (!member.is_twin) member.settled_state[i] = request.state[i];
        request.state[i] = member.settled_state[i];
      }
      member.is_twin = !member.is_twin;
      SB_LOCAL(unused, double[n]);
      if (member.is_twin) return ask_to_settle(plan, member, without_shock, unused, request);
    }
    displace(plan, member, request);
  }

  // A home with a known neighbourhood is reached long before a member rests.
  SB_INLINE static bool wants_review(const Member<M>& member) {
    return M::finds_only_equilibria && M::shock_keeps_parameters && member.home != nullptr &&
           (member.is_in(Phase::run) || member.is_in(Phase::wait)) && member.certainty < sure_rank;
  }

  SB_INLINE static void review(const Plan& /*plan*/, Member<M>& member, Workspace<M>& /*work*/) {
    if constexpr (M::finds_only_equilibria) {
      if (wants_review(member) && has_arrived(member)) take_verdict_of(home_of(member), member);
    }
  }

  SB_OUTLINE static void after_fate(const Plan& /*plan*/, Member<M>& member) {
    if (member.home == nullptr) return;
    const ConstRecord home = home_of(member);
    const Record last = member.record();
    const auto tolerance = [&](int i) {
      const double resolved = resolution(member, i, home.point()[i]);
      return claimed_radius(home, i, resolved) + resolved + 2 * (home.error()[i] + last.error()[i]);
    };
    const bool is_alike = is_point(home.ending()) ? is_point(last.ending()) : last.ending() == home.ending();
    if (is_alike && same_survivors(RolesOf<M>{}, home, last.read()) &&
        lies_at(RolesOf<M>{}, home, tolerance, last.read()))
      last.outcomes()[M::outcomes - 1] = 1;
    if (M::hides_fates && (is_settled(last.ending()) || last.ending() == Ending::unsteady))
      last.end_as(Ending::unjudged);
  }

 private:
  static constexpr int n = M::variables;

  SB_INLINE static ConstRecord home_of(const Member<M>& member) { return {member.home, record_shape<M>()}; }

  SB_INLINE static bool finds_shared_home(const Plan& plan, Member<M>& member) {
    if (!M::finds_only_equilibria || plan.homes == 0) return false;
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    member_coordinates(plan, member, coordinates);
    SharedHome shared{plan.numbers + plan.first_home, M::coordinates, record_shape<M>()};
    for (int k = 0; k < plan.homes; ++k, shared.at += shared.length()) {
      if (!shared.serves(coordinates)) continue;
      member.home = shared.record().row;
      member.return_radii = shared.radii();
      return true;
    }
    return false;
  }

  // Leaves the member's own start in `start`.
  SB_INLINE static void ask_to_settle(const Plan& plan, Member<M>& member, ShockStage stage, double* start,
                                      Request& request) {
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    member_coordinates(plan, member, coordinates);
    coordinates[M::shock_stage] = stage;
    take_inputs(plan, member, coordinates, start);
    request.ask_afresh(Phase::settle, plan);
  }

  // For a share of a lap. A forcing is then at its phase of t_start.
  SB_INLINE static void ask_to_move_along(const Plan& plan, Member<M>& member, Request& request) {
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(displaced, double[n + 1]);
    member_coordinates(plan, member, coordinates);
    M::displace(coordinates, plan.numbers, request.state, displaced);
    const ConstRecord home = home_of(member);
    // Irregular motion has no lap, and has shown all of itself in a small part of the time that it took to be sure of.
    request.duration = displaced[n] * (home.period() > 0 ? home.period() : (member.t - plan.t_start) / 8);
    if constexpr (M::forced) {
      const double periods = (home.point_time() - plan.t_start) / member.forcing_period;
      request.duration =
          (floor(periods + request.duration / member.forcing_period) + 1 - periods) * member.forcing_period;
      if (is_iterated<M>) request.duration = floor(request.duration + 0.5);
      // An event that is due at that phase has happened, in spite of rounding.
      if (M::events > 0)
        request.duration += 64 * Precision<typename M::Scalar>::epsilon * (fabs(home.point_time()) + request.duration);
    }
    request.ask(Phase::shock, home.point_time());
  }

  // From the state in the request.
  SB_INLINE static void displace(const Plan& plan, Member<M>& member, Request& request) {
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(x, double[n + 1]);
    member_coordinates(plan, member, coordinates);
    take_inputs(plan, member, coordinates, x);
    // What counts or integrates begins afresh.
    for (int i = 0; i < n; ++i) request.state[i] = M::is_ignored(i) && !M::is_angle(i) ? x[i] : request.state[i];
    M::displace(coordinates, plan.numbers, request.state, x);
    for (int i = 0; i < n; ++i) request.state[i] = x[i];
    if (is_cycle(home_of(member).ending())) member.aim = &home_of(member).section();
    member.record().outcomes()[M::outcomes - 1] = 0;
    request.ask_afresh(Phase::run, plan);
  }

  // Within the ellipsoid that the host has tried, or else within the home's own error.
  SB_OUTLINE static bool has_arrived(const Member<M>& member) {
    const ConstRecord home = home_of(member);
    const double* const radii = member.return_radii != nullptr ? member.return_radii : home.error();
    double sum = 0;
    for (int i = 0; i < n && sum < 1; ++i) {
      const double part =
          M::is_ignored(i) ? 0 : difference<double>(M::is_angle(i), member.scalar.x[i], home.point()[i]) / radii[i];
      sum = member.return_radii != nullptr ? fma(part, part, sum) : max(sum, fabs(part));
    }
    return sum < 1;
  }

  SB_INLINE static void take_verdict_of(const ConstRecord& home, Member<M>& member) {
    member.take_verdict(home);
    member.may_stop =
        !Parts<M>::objects_to_stop(member, [](int /*upper*/, int /*lower*/, double /*tie*/) { return false; });
  }
};

}  // namespace synbasin::kernels

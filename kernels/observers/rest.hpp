// Observer: lets a member come to rest, displaces it, and says whether it comes back to that point.
//
// It needs no detector and no matrix, so it serves at any size. It needs more of the model:
//   shock_has_come, displace(...)   as in fates/shock.hpp
//   turns_freely                    only the differences of the angles matter
//   arrays, array_of(i)             the elements of an array have one unit, and so share their rounding
#pragma once

#include "kernels/contracts/frame.hpp"

namespace synbasin::kernels {

// Distances are root mean squares, in units of what one step may be off. An explicit method that is held by its
// stability keeps a member trembling by some tens of those.
constexpr double still_distance = 100;
constexpr double home_distance = 3 * still_distance;

template <class M>
struct Rest : Part {
  static constexpr u32 hooks =
      hook::create | hook::start | hook::steer | hook::end_prelude | hook::conclude | hook::go_on;
  // A prelude ends at a time of its own, so even fixed steps need a clock for each member.
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.shock == own_point ? used | (features.adaptive ? 0 : cut_need) : 0;
  }

  struct Kept {
    double rest[M::variables];
    double still_at[M::variables];  // it has stayed near this since `still_since`
    double still_since;
    double largest[at_least_one(M::arrays)];
    double furthest;  // from its rest
    double earlier_steps;
    bool is_still;
  };

  SB_INLINE static void create(const Plan& /*plan*/, Member<M>& member) {
    for (double& size : member.largest) size = 0;
    member.earlier_steps = 0;
  }

  SB_OUTLINE static void start(const Plan& plan, Member<M>& member) {
    note_sizes(member);
    if (member.pass == Pass::first) member.furthest = distance(plan, member, member.rest);
    if (!seeks_rest(member)) return;
    member.waits = true;
    member.t_end = plan.far_end;
    member.is_still = false;
    begin_stillness(member);
  }

  SB_OUTLINE static void steer(const Plan& plan, Member<M>& member) {
    if (member.pass == Pass::prelude) note_sizes(member);
    if (member.pass == Pass::first || member.pass == Pass::beyond) {
      const double away = distance(plan, member, member.rest);
      member.furthest = max(member.furthest, away);
      member.may_stop = away <= home_distance;
    }
    if (!seeks_rest(member)) return;
    if (!(distance(plan, member, member.still_at) <= still_distance)) begin_stillness(member);
    // What is slow beside both its age and the whole run can do little more.
    member.is_still = 4 * (member.t - member.still_since) >= max(member.t, plan.t_end) - plan.t_start;
    member.may_stop = member.may_stop || member.is_still || member.step >= plan.settle_steps;
  }

  // A member that has not come to rest ends here, with no outcomes.
  SB_OUTLINE static void end_prelude(const Plan& plan, Member<M>& member) {
    const Record record = member.record();
    if (!member.is_still || is_broken(record.ending())) return;
    SB_LOCAL(coordinates, double[at_least_one(M::coordinates)]);
    SB_LOCAL(x, double[n]);
    SB_LOCAL(displaced, double[n + 1]);
    member_coordinates(plan, member, coordinates);
    take_inputs(plan, member, coordinates, x);
    // What integrates begins afresh.
    for (int i = 0; i < n; ++i) member.rest[i] = x[i] = M::is_ignored(i) ? x[i] : record.state()[i];
    M::displace(coordinates, plan.numbers, x, displaced);
    member.earlier_steps = record.steps();
    record.outcomes()[M::outcomes - 1] = 0;
    set_out(plan, member, Pass::first, displaced, plan.t_start);
  }

  SB_INLINE static void conclude(const Plan& plan, Member<M>& member) {
    member.record().outcomes()[M::outcomes - 1] = distance(plan, member, member.rest) <= home_distance ? 1 : 0;
  }

  // One that is nearly back at t_end has returned only if it goes on to arrive, since a saddle may lie between.
  SB_OUTLINE static void go_on(const Plan& plan, Member<M>& member, Workspace<M>& /*work*/) {
    constexpr double nearly_back = 1.0 / 16;
    const Record record = member.record();
    member.earlier_steps = record.steps() += member.earlier_steps;
    if (member.pass == Pass::beyond) return conclude(plan, member);
    if (member.pass != Pass::first || is_broken(record.ending())) return;
    const double away = distance(plan, member, member.rest);
    if (away <= home_distance || !(away <= nearly_back * member.furthest)) return;
    SB_LOCAL(x, double[n]);
    for (int i = 0; i < n; ++i) x[i] = record.state()[i];
    set_out(plan, member, Pass::beyond, x, plan.t_start);
  }

 private:
  static constexpr int n = M::variables;

  SB_INLINE static bool seeks_rest(const Member<M>& member) {
    return member.pass == Pass::prelude || member.pass == Pass::beyond;
  }

  SB_INLINE static void note_sizes(Member<M>& member) {
    for (int i = 0; i < n; ++i)
      member.largest[M::array_of(i)] = max<double>(member.largest[M::array_of(i)], fabs(member.scalar.x[i]));
  }

  SB_INLINE static void begin_stillness(Member<M>& member) {
    for (int i = 0; i < n; ++i) member.still_at[i] = member.scalar.x[i];
    member.still_since = member.t;
  }

  SB_OUTLINE static double distance(const Plan& plan, const Member<M>& member, const double* from) {
    // Fixed steps have no tolerance, and rounding takes its place.
    constexpr double rounding = 8 * Precision<typename M::Scalar>::epsilon;
    double turn = not_a_number();
    double sum = 0;
    for (int i = 0; i < n; ++i) {
      if (M::is_ignored(i)) continue;
      const double apart = member.scalar.x[i] - from[i];
      if (M::is_angle(i) && turn != turn) turn = M::turns_freely ? apart : 0;
      const Scale scale = M::is_scaled ? plan.scale_of(i) : Scale{};
      const double allowed = fma(M::is_angle(i) ? 1 : scale.size(from[i]), max(plan.rtol, 1e-10),
                                 scale.absolute(plan.atol, Precision<typename M::Scalar>::epsilon)) +
                             max(rounding * member.largest[M::array_of(i)], 1e-140);
      const double part = (M::is_angle(i) ? difference(true, apart, turn) : apart) / allowed;
      sum = fma(part, part, sum);
    }
    return sqrt(sum / n);
  }
};

}  // namespace synbasin::kernels

// Detector: asks, when a member has slowed down, whether an equilibrium has caught it.
#pragma once

#include "kernels/fates/neighbourhood.hpp"

namespace synbasin::kernels {

// A member that has moved less than this share of its extent since the last review may be near an equilibrium.
constexpr double slow_move = 1e-2;

template <class M>
struct Equilibrium : Part {
  static constexpr Hooks hooks = hook::start | hook::review | hook::last_look;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_all_detectors() && !features.forced && features.motion != iterated_motion ? used | jacobian_need
                                                                                                  : 0;
  }

  struct Kept {
    double reviewed[M::variables];  // the state at the last review
    double reviewed_at;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    member.reviewed_at = plan.t_start;
    for (int i = 0; i < M::variables; ++i) member.reviewed[i] = M::is_ignored(i) ? 0 : member.scalar.x[i];
  }

  SB_INLINE static void review(const Plan& /*plan*/, Member<M>& member, Workspace<M>& work) {
    if (!member.is_review_due()) return;
    bool slow = true;
    for (int i = 0; i < M::variables; ++i) {
      const double x = member.scalar.x[i];
      slow = slow && fabs(difference(M::is_angle(i), x, member.reviewed[i])) <= 10 * radius(member, i, false);
      member.reviewed[i] = x;
    }
    member.reviewed_at = member.t;
    // A step of its own grows so long near an equilibrium that there may be no second review there.
    if (slow || M::Stepper::adaptive || is_point(member.record().ending())) look(member, work, false);
  }

  SB_INLINE static void last_look(const Plan& /*plan*/, Member<M>& member, Workspace<M>& work) {
    look(member, work, true);
    for (int i = 0; i < M::variables; ++i) member.reviewed[i] = member.scalar.x[i];
    member.reviewed_at = member.t;
  }

 private:
  // How near a point must be for the test to be made. The last look reaches further, since there is no later one.
  SB_INLINE static double radius(const Member<M>& member, int i, bool last) {
    const double x = member.scalar.x[i];
    const double extent = extent_of(member, i);
    const double size = max(extent, fabs(x));
    return (last ? slow_move * size : slow_move / 10 * min(size, 10 * extent)) + 3 * resolution(member, i, x);
  }

  SB_OUTLINE static void look(Member<M>& member, Workspace<M>& work, bool last) {
    if (is_point(member.record().ending())) member.withdraw();
    if (member.certainty > rank_of(Ending::equilibrium)) return;
    Neighbourhood<M> neighbourhood(member, work);
    if (!neighbourhood.capture([&](int i) { return radius(member, i, last); }) && last)
      neighbourhood.conclude(member.reviewed, member.t - member.reviewed_at);
  }
};

}  // namespace synbasin::kernels

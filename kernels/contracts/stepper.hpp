// The contract of a stepper `S`, which a model names as its `Stepper`.
//
//   adaptive                 it estimates its error
//   degree                   of its dense output: see math/polynomial.hpp
//   try_steps<Group>(lanes, paths, k, trials)
//                            fills a Trial from node k of each path. It goes no further than the trial's `room`
//   carry_tangent(lanes, path, k, v)
//                            moves a tangent vector over step k
// The rest have defaults in `Stepper`. One with fixed steps also has take_equal_steps, as in rk4.hpp.
#pragma once

#include "kernels/contracts/member.hpp"

namespace synbasin::kernels {

constexpr double scarce_rtol = 1e-3;  // a species keeps three digits

template <class M, class Real, int Steps>
struct Path;

template <class M, class Real>
struct Trial {
  Real h;     // comes as a proposal, or as 0 for a lane that is to stand still
  Real room;  // to the time that it must not pass
  Real x[M::variables];
  Real departure[M::variables];  // the dense output's slope at the start, if the stepper `breaks_slopes`
  Real arrival[M::variables];
  Real tail[M::Stepper::degree - 3][M::variables];
  Real error;  // over the tolerance, squared: under 1 to be accepted
  Real next_h;
};

struct Stepper {
  // Its dense output may leave a node at another slope than it arrived with.
  static constexpr bool breaks_slopes = false;

  static constexpr bool handles_stiffness = false;

  static constexpr Motion motion = smooth_motion;

  // So many drive a member's run.
  static constexpr int noises = 0;

  // A part that holds the stepper's own state and draws its random numbers. The stepper alone reads it.
  struct Companion : Part {
    static constexpr Hooks hooks = 0;
    SB_INLINE static constexpr int needs(const Features& /*features*/) { return 0; }
  };

  // One of its steps may cover much of a cycle.
  static constexpr bool takes_long_steps = false;

  // Between windows.
  template <class M>
  SB_INLINE static void review(Member<M>& /*member*/) {}

  // Whether a step of length h from `from` that ended in NaN left the bound on its way.
  template <class M>
  SB_INLINE static bool overflows(const Plan& /*plan*/, const Member<M>& /*from*/, double /*t*/, double /*h*/) {
    return false;
  }
};

// Between switches the rates may be so plain that any method takes long steps.
template <class M>
constexpr bool may_step_over_laps =
    M::Stepper::adaptive && !M::finds_only_equilibria && (M::Stepper::takes_long_steps || M::surfaces > 0);

// Then the detector of cycles sets a member's longest step.
template <class M>
constexpr bool laps_limit_steps = may_step_over_laps<M> && !M::forced;

// Where steps could be far longer, detectors keep them to this many in a lap.
constexpr int steps_to_resolve_lap = 32;

// What the plan allows, and what the detectors need of any step.
template <class M>
SB_INLINE double longest_step(const Plan& plan, const Member<M>& member) {
  if constexpr (!M::Stepper::adaptive) return plan.dt;
  const bool resolves = M::judged && may_step_over_laps<M> && member.course().judges;
  // At rest a step could grow without end, and rounding would then move the member. So a window makes one that waits at
  // most 17 times as old, or 3 times if it seemed to rest.
  const double share_of_age = member.course().at_horizon == Ending::resting ? 1.0 / 64 : 1.0 / 8;
  constexpr double first_longest_step = 64;  // in time scales, until it is older than that
  const bool is_limited = resolves && !(plan.lifts_step_limit && member.is_in(Phase::run));
  const double by_time = member.course().waits
                             ? max(first_longest_step * plan.time_scale, share_of_age * (member.t - plan.t_start))
                             : (member.course().t_end - plan.t_start) / (is_limited ? fewest_judged_steps : 1);
  const double longest = min(plan.max_step, by_time);
  return M::forced ? min(longest, member.forcing_period / (resolves ? steps_to_resolve_lap : 4)) : longest;
}

// The error that a step may make in variable i, whose `size` is from its origin and whose `amount` is from zero.
template <class M, class Real>
SB_INLINE Real tolerance(int i, Real size, Real amount, Real rtol, Real atol) {
  // However scarce a species gets, it may return.
  return fma(rtol, size,
             M::is_species(i) ? min(atol, (M::is_scaled ? max(size, amount) : size) * splat<Real>(scarce_rtol)) : atol);
}

}  // namespace synbasin::kernels

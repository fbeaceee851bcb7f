#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

constexpr double half_turn = 3.141592653589793;
constexpr double full_turn = 2 * half_turn;

// The multiple of a full turn nearest to `angle`. Adding a large number rounds away the fraction.
template <class Real>
SB_INLINE Real whole_turns(Real angle) {
  const Real large = splat<Real>(1.5 / Precision<ScalarOf<Real>>::epsilon);
  return (fma(angle, splat<Real>(1 / full_turn), large) - large) * splat<Real>(full_turn);
}

// From `from` to `to`, the short way round for an angle.
template <class Real>
SB_INLINE Real difference(bool is_angle, Real to, Real from) {
  const Real apart = to - from;
  return is_angle ? apart - whole_turns(apart) : apart;
}

// The same for a place that is reported. One at pi stays at pi, whichever way it rounds.
SB_INLINE double whole_turns_of_place(double angle) {
  constexpr double worst_rounding = 1e-5;  // of a place in single precision
  return whole_turns(angle - worst_rounding);
}

}  // namespace synbasin::kernels

// Accepts or rejects a trial step, for each lane alone.
#pragma once

#include "kernels/contracts/path.hpp"

namespace synbasin::kernels {

constexpr double scarce_group_rtol = 1e-5;  // of the sum of a group, since its smaller members need digits too

// A squared error is kept between these, which limits how fast a step changes. NaN counts as the largest.
constexpr double least_error = 1e-10;
constexpr double largest_error = 1e10;

// Hairer's PI rule: 0.9 error^-0.086 before^0.02, of squared errors. A float's bits are nearly its logarithm,
// so shifts give the powers within a few percent, and give them alike on all hardware.
template <class Real>
SB_INLINE Real step_factor(Real error, Real before) {
  using Integer = typename LaneTraits<Real>::Integer;
  const Integer one = bits_of(splat<Real>(1));
  const Integer now = bits_of(error) - one;
  const Integer then = bits_of(before) - one;
  return splat<Real>(0.88) * with_bits<Real>(one - (now >> 4) - (now >> 6) - (now >> 7) + (then >> 6) + (then >> 8));
}

// Variables that vanish together may return together, so their errors shrink with them.
template <class M, class Real, class ValueOf>
SB_INLINE Real absolute_tolerance(int i, Real atol, ValueOf value_of) {
  if (M::scarce_groups == 0 || M::scarce_group(i) == 0) return atol;
  Real size{};
  SB_UNROLL
  for (int j = 0; j < M::variables; ++j) {
    if (M::scarce_group(j) == M::scarce_group(i)) size += fabs(value_of(j));
  }
  return min(atol, size * splat<Real>(scarce_group_rtol));
}

// What a variable's error is measured against. A step that takes most of a species away must still get the rest right.
template <bool Long, class M, class Real, int Steps>
SB_INLINE Real allowed_error(const Path<M, Real, Steps>& path, int i, Real from, Real to, Real atol) {
  const Real size = M::is_angle(i) ? splat<Real>(1)
                                   : (Long && M::is_species(i) ? path.size_of(i, to)
                                                               : max(path.size_of(i, from), path.size_of(i, to)));
  return max(tolerance<M>(i, size, fabs(to), path.rtol, atol), splat<Real>(Precision<ScalarOf<Real>>::underflow));
}

// The mean square of the errors over their tolerances. `error_of(i)` gives one.
template <class M, bool Long, class Real, int Steps, class ErrorOf>
SB_INLINE Real weigh_errors(const Path<M, Real, Steps>& path, int k, const Real* to, ErrorOf error_of) {
  const Real total = sum_of_squares<M::variables, Real>([&path, k, to, error_of](int i) SB_LAMBDA {
    const Real atol = absolute_tolerance<M>(i, path.atol_of(i), [&](int j) SB_LAMBDA { return to[j]; });
    Real allowed = allowed_error<Long>(path, i, path.x[k][i], to[i], atol);
    if constexpr (M::Stepper::noises > 0) allowed = max(path.slack[i], allowed);
    return error_of(i) / allowed;
  });
  return max(min(total * splat<Real>(1.0 / M::variables), splat<Real>(largest_error)), splat<Real>(least_error));
}

// A long step may not drive a species below zero, beyond what underflows anyway.
template <class M, class Real>
SB_INLINE void keep_species_positive(Trial<M, Real>& trial) {
  const Real least = splat<Real>(Precision<ScalarOf<Real>>::underflow);
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    if (!M::is_species(i)) continue;
    trial.error = trial.x[i] < -least ? splat<Real>(largest_error) : trial.error;
    trial.x[i] = trial.x[i] < least ? Real{} : trial.x[i];
  }
}

// Makes node k + 1. A lane that rejects its trial, or has reached t_end, repeats its node.
template <class M, class Real, int Steps>
SB_INLINE void conclude_step(const Trial<M, Real>& trial, StepControl<Real>& control, Path<M, Real, Steps>& path,
                             int k) {
  const Real one = splat<Real>(1);
  const auto tried = trial.h > Real{};
  const auto accepted = (tried ? trial.error : one) < one;
  each_of<M::variables>([&path, &trial, k, accepted](int i) SB_LAMBDA {
    path.x[k + 1][i] = accepted ? trial.x[i] : path.x[k][i];
    path.f[k + 1][i] = accepted ? trial.arrival[i] : path.f[k][i];
    if constexpr (M::Stepper::breaks_slopes) path.departures[k][i] = accepted ? trial.departure[i] : Real{};
  });
  if (path.keeps_tails()) {
    SB_UNROLL
    for (int j = 0; j < path.tails; ++j) {
      each_of<M::variables>([&path, &trial, k, j, accepted](int i)
                                SB_LAMBDA { path.tail[k][j][i] = accepted ? trial.tail[j][i] : Real{}; });
    }
  }
  path.h[k] = accepted ? trial.h : Real{};
  const Real reached = trial.h < control.left - control.elapsed ? control.elapsed + trial.h : control.left;
  control.tries += control.elapsed < control.left ? one : Real{};
  path.elapsed[k + 1] = control.elapsed = accepted ? reached : control.elapsed;
  // A step that a switch cut short says nothing against a longer one.
  const Real least = M::surfaces > 0 ? ((accepted ? trial.h : Real{}) < trial.room ? Real{} : control.h) : Real{};
  control.h = tried ? min(M::surfaces > 0 ? max(trial.next_h, least) : trial.next_h, control.longest) : control.h;
  control.rejected = accepted ? Real{} : one;
  control.error = accepted ? max(trial.error, splat<Real>(100 * least_error)) : control.error;
}

}  // namespace synbasin::kernels

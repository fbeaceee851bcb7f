// The Taylor series of the solution, from the expression graph. The step follows from its last two terms, as in Jorba
// and Zou (2005), and the defect at its end guards against what a series cannot see coming.
//
// It needs more of the model:
//   order
//   series(t, h, x, p, s)    s[i][j] becomes the coefficient of (time / h)^j in variable i
#pragma once

#include "kernels/steppers/explicit_tangent.hpp"
#include "kernels/steppers/step_controller.hpp"

namespace synbasin::kernels {

// value^(-1 / Root), within a few percent and alike on all hardware: see step_factor.
template <int Root, class Real>
SB_INLINE Real inverse_root(Real value) {
  using Integer = typename LaneTraits<Real>::Integer;
  const Integer one = bits_of(splat<Real>(1));
  const Integer logarithm = bits_of(value) - one;
  Integer result = one;
  SB_UNROLL
  for (int shift = 1; shift <= 10; ++shift) {
    if (((1024 + Root / 2) / Root >> (10 - shift)) % 2 == 1) result -= logarithm >> shift;
  }
  return with_bits<Real>(result);
}

template <class M>
struct Taylor : Stepper {
  static constexpr bool adaptive = true;
  static constexpr int degree = M::order;
  static constexpr bool takes_long_steps = true;
  static constexpr double stability_limit = 1.3 + 0.37 * degree;

  template <int Group, class Real, int Steps>
  SB_STEPS static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                 Trial<M, Real>* trials) {
    SB_LOCAL(series, Real[Group][n][degree + 1]);
    for (int g = 0; g < Group; ++g)
      M::series(lanes[g].t + lanes[g].control.elapsed, trials[g].h, paths[g].x[k], lanes[g].p, series[g]);
    Real scales[Group];
    for (int g = 0; g < Group; ++g) scales[g] = choose_step(lanes[g], paths[g], series[g], trials[g]);
    for (int g = 0; g < Group; ++g) sum_up(lanes[g], paths[g], k, series[g], scales[g], trials[g]);
  }

  template <class Real, int Steps>
  SB_STEPS static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    carry_tangent_explicitly<(degree + 7) / 4>(lanes, path, k, v);
  }

 private:
  static constexpr int n = M::variables;
  static constexpr double safety = 0.95;

  // A guard that oscillates must be met by steps that still resolve it.
  static constexpr double most_growth = M::surfaces > 0 ? 4 : 1e4;

  // Returns the step as a multiple of the one proposed.
  template <class Real, int Steps>
  SB_INLINE static Real choose_step(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                    Real (*series)[degree + 1], Trial<M, Real>& trial) {
    const Real largest = splat<Real>(Precision<ScalarOf<Real>>::largest);
    const Real one = splat<Real>(1);
    Real last = splat<Real>(Precision<ScalarOf<Real>>::underflow);
    Real before_last = last;
    Real sum{};
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      const Real atol = absolute_tolerance<M>(i, path.atol_of(i), [&](int j) SB_LAMBDA { return series[j][0]; });
      const Real unit = splat<Real>(1) / allowed_error<false>(path, i, series[i][0], series[i][0] + series[i][1], atol);
      last = max(fabs(series[i][degree]) * unit, last);
      before_last = max(fabs(series[i][degree - 1]) * unit, before_last);
      sum += fabs(series[i][degree]);
    }
    // At a singular point the higher terms do not exist, and the defect alone must find a step that is short enough.
    if ((lanes.live & ~less(sum, largest)) != 0) drop_infinite_terms(series);
    const Real fitting = min(inverse_root<degree>(last), inverse_root<degree - 1>(before_last)) * splat<Real>(safety);
    // After a rejection, the proposal is the most.
    const Real growth = lanes.control.rejected > Real{} ? one : splat<Real>(most_growth);
    const Real proposed = trial.h;
    trial.h = min(proposed * (sum < largest ? min(fitting, growth) : one), min(trial.room, lanes.control.longest));
    return trial.h / proposed;
  }

  template <class Real>
  SB_OUTLINE static void drop_infinite_terms(Real (*series)[degree + 1]) {
    for (int i = 0; i < n; ++i) {
      for (int j = 2; j <= degree; ++j)
        series[i][j] = fabs(series[i][j]) < splat<Real>(Precision<ScalarOf<Real>>::largest) ? series[i][j] : Real{};
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void sum_up(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k,
                               const Real (*series)[degree + 1], Real scale, Trial<M, Real>& trial) {
    SB_LOCAL(rise, Real[n]);  // the slope at the end, times h
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      // Horner's rule, for the value and the slope together.
      Real slope = series[i][degree];
      Real value = fma(slope, scale, series[i][degree - 1]);
      SB_UNROLL
      for (int j = degree - 2; j >= 0; --j) {
        slope = fma(slope, scale, value);
        value = fma(value, scale, series[i][j]);
      }
      rise[i] = slope * scale;
      trial.x[i] = value;
      trial.departure[i] = path.f[k][i];
    }
    if (path.keeps_tails()) {
      Real powers[degree + 1] = {splat<Real>(1), scale};
      SB_UNROLL
      for (int j = 2; j <= degree; ++j) powers[j] = powers[j / 2] * powers[j - j / 2];
      SB_UNROLL
      for (int j = 4; j <= degree; ++j) {
        SB_UNROLL
        for (int i = 0; i < n; ++i) trial.tail[j - 4][i] = series[i][j] * powers[j];
      }
    }
    M::rates(lanes.t + (lanes.control.elapsed + trial.h), trial.x, lanes.p, trial.arrival);
    // The error is the defect over the order, or over less where the solution is not smooth.
    trial.error = weigh_errors<M, true>(path, k, trial.x, [&](int i) SB_LAMBDA {
      return fma(trial.h, trial.arrival[i], -rise[i]) * splat<Real>(2.0 / degree);
    });
    keep_species_positive(trial);
    trial.next_h = trial.h * (trial.error < splat<Real>(1)
                                  ? splat<Real>(2)
                                  : max(inverse_root<2 * degree>(trial.error) * splat<Real>(0.8), splat<Real>(0.25)));
  }
};

}  // namespace synbasin::kernels

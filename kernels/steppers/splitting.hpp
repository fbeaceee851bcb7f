// For equations with noise: the noise of half a step, a step of RK4 along the drift, and the noise of the other half.
//
// This is Strang's splitting, as Ninomiya and Victoir (2008) use it, and has weak order 2. The noises act one after
// another, and the second time in reverse, so they need not commute. Without noise it is RK4. It needs more of the
// model:
//   kick(t, x, p, out), kick_back   the state after each noise has acted, given their increments after the state in x
//   drift(t, x, p, out)             Stratonovich's, given 1 after the state in x; given 0, the rates without noise
// Both hold a variable within the levels beyond which its noise has no value.
//   has_moments, time_to_moment(t, x, p, out)   how long it is to the next switch in time, or knot of the data
#pragma once

#include "kernels/steppers/rk4.hpp"

namespace synbasin::kernels {

template <class M>
struct Splitting : Rk4<M> {
  static constexpr Motion motion = noisy_motion;
  static constexpr int noises = M::noises;

  template <int Group, class Real, int Steps>
  SB_STEPS static void take_equal_steps(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset,
                                        int steps) {
    const Real root = sqrt(paths->half);
    for (int k = 0; k < (Steps == 1 ? 1 : steps); ++k) {
      SB_EACH_VECTOR take_step(lanes[g], paths[g], k, node_time(lanes[g], paths[g].dt, offset + k), root);
    }
  }

 private:
  static constexpr int n = M::variables;

  // Each piece ends at a moment, so no pulse is passed over, however short.
  template <class Real, class Drift>
  SB_INLINE static void drift_in_pieces(const Lanes<M, Real>& lanes, Real t, Real h, Real hair, Real* x, Drift drift) {
    SB_LOCAL(moved, Real[n]);
    for (Real left = h; less(Real{}, left) != 0;) {
      const Real from = t + (h - left);
      Real wait;
      M::time_to_moment(from + hair, x, lanes.p, &wait);
      const Real length = wait + hair + hair < left ? wait + hair : left;
      SB_UNROLL
      for (int i = 0; i < n; ++i) moved[i] = x[i];
      drift(moved, from, length);
      SB_UNROLL
      for (int i = 0; i < n; ++i) x[i] = left > Real{} ? moved[i] : x[i];
      left -= length;
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void take_step(const Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k, Real t, Real root) {
    SB_LOCAL(given, Real[n + noises]);
    SB_LOCAL(x, Real[n]);
    const auto give = [&](const Real* state) SB_LAMBDA {
      SB_UNROLL
      for (int i = 0; i < n; ++i) given[i] = state[i];
    };
    const auto give_with_noise = [&](const Real* state, int half) SB_LAMBDA {
      give(state);
      SB_UNROLL
      for (int j = 0; j < noises; ++j) given[n + j] = root * path.normals[k][half][j];
    };
    // So far inside a piece of the step, the time is on its side of a switch in spite of rounding.
    const Real hair = M::has_moments ? min((fabs(t) + path.h[0]) * splat<Real>(16 * Precision<ScalarOf<Real>>::epsilon),
                                           path.h[0] * splat<Real>(1.0 / 64))
                                     : Real{};
    const auto drift = [&](Real* state, Real from, Real length) SB_LAMBDA {
      classical_step<n>(state, length, [&](double ahead, const Real* y, Real* slope) SB_LAMBDA {
        const Real when = fma(splat<Real>(ahead), length, from);
        give(y);
        M::drift(M::has_moments ? max(min(when, from + length - hair), from + hair) : when, given, lanes.p, slope);
      });
    };
    give_with_noise(path.x[k], 0);
    M::kick(M::has_moments ? t + hair : t, given, lanes.p, x);
    given[n] = path.is_on;
    if constexpr (M::has_moments) {
      drift_in_pieces(lanes, t, path.h[0], hair, x, drift);
    } else {
      drift(x, t, path.h[0]);
    }
    give_with_noise(x, 1);
    M::kick_back(M::has_moments ? t + path.h[0] - hair : t + path.h[0], given, lanes.p, path.x[k + 1]);

    // A noisy path has no slopes. The detectors need those of one without noise.
    if constexpr (M::judged) M::rates(t + path.h[0], path.x[k + 1], lanes.p, x);
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      if (k == 0) path.f[0][i] = path.is_on > Real{} ? Real{} : path.f[0][i];
      path.f[k + 1][i] = M::judged ? (path.is_on > Real{} ? Real{} : x[i]) : Real{};
    }
  }
};

}  // namespace synbasin::kernels

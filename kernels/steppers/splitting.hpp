// For equations with noise: the noise of half a step, a step of RK4 along the drift, and the noise of the other half.
//
// This is Strang's splitting, as Ninomiya and Victoir (2008) use it, and has weak order 2. The noises act one after
// another, and the second time in reverse, so they need not commute. Without noise it is RK4. It needs more of the
// model:
//   kick(t, x, p, out), kick_back   the state after each noise has acted, given their increments after the state in x
//   drift(t, x, p, out)             Stratonovich's, given 1 after the state in x; given 0, the rates without noise
// Both hold a variable within the levels beyond which its noise has no value.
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
    give_with_noise(path.x[k], 0);
    M::kick(t, given, lanes.p, x);
    given[n] = path.is_on;
    classical_step<n>(x, path.h[0], [&](double ahead, const Real* y, Real* slope) SB_LAMBDA {
      give(y);
      M::drift(fma(splat<Real>(ahead), path.h[0], t), given, lanes.p, slope);
    });
    give_with_noise(x, 1);
    M::kick_back(t + path.h[0], given, lanes.p, path.x[k + 1]);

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

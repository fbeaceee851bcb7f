// One iteration of a map. It needs more of the model:
//   iterate(t, x, p, out)   the next state, given a normal draw for each noise after the state in x
#pragma once

#include "kernels/steppers/noise_draws.hpp"
#include "kernels/steppers/rk4.hpp"

namespace synbasin::kernels {

template <class M>
struct Iteration : Stepper {
  static constexpr bool adaptive = false;
  static constexpr int degree = 4;
  static constexpr Motion motion = iterated_motion;
  static constexpr int noises = M::noises;
  using Companion = NoiseDraws<M>;

  template <int Group, class Real, int Steps>
  SB_STEPS static void take_equal_steps(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset,
                                        int steps) {
    SB_LOCAL(x, Real[Group][n + noises]);
    SB_LOCAL(next, Real[n]);
    SB_EACH_VECTOR {
      SB_UNROLL
      for (int i = 0; i < n; ++i) x[g][i] = paths[g].x[0][i];
    }
    for (int k = 0; k < (Steps == 1 ? 1 : steps); ++k) {
      SB_EACH_VECTOR {
        if constexpr (noises > 0) {
          SB_UNROLL
          for (int j = 0; j < noises; ++j) x[g][n + j] = paths[g].normals[k][0][j];
        }
        M::iterate(node_time(lanes[g], paths[g].dt, offset + k), x[g], lanes[g].p, next);
        SB_UNROLL
        for (int i = 0; i < n; ++i) paths[g].x[k + 1][i] = x[g][i] = next[i];
      }
    }
  }

  // For a member that has a clock of its own, as in a shock.
  template <int Group, class Real, int Steps>
  SB_INLINE static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                  Trial<M, Real>* trials) {
    SB_LOCAL(x, Real[n + noises]);
    SB_EACH_VECTOR {
      SB_UNROLL
      for (int i = 0; i < n; ++i) x[i] = paths[g].x[k][i];
      if constexpr (noises > 0) {
        SB_UNROLL
        for (int j = 0; j < noises; ++j) x[n + j] = paths[g].normals[0][0][j];
      }
      M::iterate(lanes[g].t + lanes[g].control.elapsed, x, lanes[g].p, trials[g].x);
      set_to_zero<Real>(trials[g].arrival);
      trials[g].error = Real{};
      trials[g].next_h = splat<Real>(1);
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    SB_LOCAL(x, Real[2 * n]);
    SB_LOCAL(change, Real[n]);
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      x[i] = path.x[k][i];
      x[n + i] = v[i];
    }
    M::tangent(lanes.t + path.before(k), x, lanes.p, change);
    SB_UNROLL
    for (int i = 0; i < n; ++i) v[i] = path.step(k) > Real{} ? v[i] + change[i] : v[i];
  }

 private:
  static constexpr int n = M::variables;
};

}  // namespace synbasin::kernels

// Equations with noise, in equal steps. The drift takes a step of RK4: see kicks.hpp.
#pragma once

#include "kernels/steppers/kicks.hpp"
#include "kernels/steppers/noise_draws.hpp"
#include "kernels/steppers/rk4.hpp"

namespace synbasin::kernels {

template <class M>
struct Splitting : Rk4<M> {
  static constexpr Motion motion = noisy_motion;
  static constexpr int noises = M::noises;
  using Companion = NoiseDraws<M>;

  template <int Group, class Real, int Steps>
  SB_STEPS static void take_equal_steps(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset,
                                        int steps) {
    const Real half = paths->half;
    for (int k = 0; k < (Steps == 1 ? 1 : steps); ++k) {
      SB_EACH_VECTOR take_step(lanes[g], paths[g], k, node_time(lanes[g], paths[g].dt, offset + k), half);
    }
  }

 private:
  static constexpr int n = M::variables;

  // Each piece ends at a breakpoint, so no pulse is passed over, however short.
  template <class Real, class Drift>
  SB_INLINE static void drift_in_pieces(const Lanes<M, Real>& lanes, Real t, Real h, Real margin, Real* x,
                                        Drift drift) {
    SB_LOCAL(moved, Real[n]);
    for (Real left = h; less(Real{}, left) != 0;) {
      const Real from = t + (h - left);
      Real wait;
      M::time_to_breakpoint(from + margin, x, lanes.p, &wait);
      const Real length = wait + margin + margin < left ? wait + margin : left;
      SB_UNROLL
      for (int i = 0; i < n; ++i) moved[i] = x[i];
      drift(moved, from, length);
      SB_UNROLL
      for (int i = 0; i < n; ++i) x[i] = left > Real{} ? moved[i] : x[i];
      left -= length;
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void take_step(const Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k, Real t, Real half) {
    SB_LOCAL(x, Real[n]);
    const Real margin = breakpoint_margin<M>(t, path.h[0]);
    const auto drift = [&](Real* state, Real from, Real length) SB_LAMBDA {
      classical_step<n>(state, length, [&](double ahead, const Real* y, Real* slope) SB_LAMBDA {
        const Real when = fma(splat<Real>(ahead), length, from);
        M::rates(M::has_breakpoints ? max(min(when, from + length - margin), from + margin) : when, y, lanes.p, slope);
      });
    };
    kick<false>(lanes, path, k, t + margin, half, path.x[k], x);
    if constexpr (M::has_breakpoints) {
      drift_in_pieces(lanes, t, path.h[0], margin, x, drift);
    } else {
      drift(x, t, path.h[0]);
    }
    kick<true>(lanes, path, k, t + path.h[0] - margin, half, x, path.x[k + 1]);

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

// Observer: follows a tangent vector, and the extent of the path, for members that are still unsettled at half time.
// aperiodic.hpp judges what it gathers.
#pragma once

#include "kernels/core/dense_output.hpp"

namespace synbasin::kernels {

// The dense output at a fixed place in step k.
template <class M, class Real, int Steps>
SB_INLINE void interpolate(const Path<M, Real, Steps>& path, int k, double s, Real* x) {
  const Real forward = path.step(k) * splat<Real>(s * (1 - s) * (1 - s));
  const Real backward = path.step(k) * splat<Real>(s * s * (s - 1));
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    const Real along = fma(splat<Real>(s * s * (3 - 2 * s)), path.x[k + 1][i] - path.x[k][i], path.x[k][i]);
    x[i] = fma(forward, path.f[k][i], fma(backward, path.f[k + 1][i], along));
  }
}

// RK4 on the linearised equations. Tsit5 is stable at longer steps than RK4, so its steps are taken in halves.
template <class M, class Real, int Steps>
SB_INLINE void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
  constexpr int n = M::variables;
  constexpr int parts = M::adaptive ? 2 : 1;
  const Real h = path.step(k) * splat<Real>(1.0 / parts);
  const Real t = lanes.t + path.before(k);
  SB_UNROLL
  for (int part = 0; part < parts; ++part) {
    Real x[2 * n];
    Real total[n];
    Real slope[n];
    SB_UNROLL
    for (int stage = 0; stage < 4; ++stage) {
      const double ahead = stage == 0 ? 0 : (stage == 3 ? 1 : 0.5);
      const double s = (part + ahead) / parts;
      if (s > 0 && s < 1) interpolate(path, k, s, x);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        if (s == 0 || s == 1) x[i] = path.x[s == 0 ? k : k + 1][i];
        x[n + i] = stage == 0 ? v[i] : fma(h * splat<Real>(ahead), slope[i], v[i]);
      }
      M::tangent(fma(h, splat<Real>(part + ahead), t), x, lanes.p, slope);
      SB_UNROLL
      for (int i = 0; i < n; ++i)
        total[i] = stage == 0 ? slope[i] : fma(splat<Real>(stage == 3 ? 1 : 2), slope[i], total[i]);
    }
    SB_UNROLL
    for (int i = 0; i < n; ++i) v[i] = fma(h * splat<Real>(1.0 / 6), total[i], v[i]);
  }
}

// `lyapunov` is apart from `lanes` so that a GPU thread can leave it in memory: few members ever need it.
template <class M, class Real, int Steps>
SB_INLINE void watch_lyapunov(const Lanes<M, Real>& lanes, LyapunovSums<M, Real>& lyapunov, const Path<M, Real, Steps>& path) {
  for (int k = 0; k < path.length(); ++k) {
    carry_tangent(lanes, path, k, lyapunov.tangent);
    Real place[M::variables];
    path.place_in_step(k, place);
    add_step(lyapunov.sums, lyapunov.mix, lyapunov.origin, place, lanes.t + path.time_of_place(k), path.step(k));
    Real invasion[M::variables];
    M::invasion(lanes.t + path.before(k), path.x[k], lanes.p, invasion);
    SB_UNROLL
    for (int i = 0; i < M::variables; ++i) {
      lyapunov.sum[i] = fma(path.x[k][i] + path.x[k + 1][i], path.step(k) * splat<Real>(0.5), lyapunov.sum[i]);
      if (M::is_species(i)) lyapunov.invasion[i] = fma(invasion[i], path.step(k), lyapunov.invasion[i]);
    }
  }
  SB_UNROLL
  for (int i = 0; i < M::variables; ++i) {
    lyapunov.low[i] = min(lyapunov.low[i], path.low[i]);
    lyapunov.high[i] = max(lyapunov.high[i], path.high[i]);
  }
}

}  // namespace synbasin::kernels

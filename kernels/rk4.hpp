// The classical Runge-Kutta method.
#pragma once

#include "kernels/member.hpp"

namespace synbasin::kernels {

template <class M, class Real>
SB_INLINE Real node_time(const Plan& plan, const Lanes<M, Real>& lanes, int offset) {
  return fma(splat<Real>(offset), splat<Real>(plan.dt), lanes.t);
}

// Fills nodes 1 to `steps` of each path from its node 0. The `Group` vectors take each stage in turn,
// because one vector alone would leave the core waiting on its own results.
template <class M, class Real, int Group, int Steps>
SB_INLINE void rk4(const Plan& plan, const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset, int steps) {
  constexpr int n = M::variables;
  const Real two = splat<Real>(2);
  Real half[Group];
  Real sixth[Group];
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    half[g] = paths[g].h * splat<Real>(0.5);
    sixth[g] = paths[g].h * splat<Real>(1.0 / 6);
  }
  for (int k = 0; k < steps; ++k) {
    Real t[Group];
    Real y[Group][n];
    Real total[Group][n];
    Real slope[n];
    SB_UNROLL
    for (int g = 0; g < Group; ++g) {
      t[g] = node_time(plan, lanes[g], offset + k);
      SB_UNROLL
      for (int i = 0; i < n; ++i) y[g][i] = fma(half[g], paths[g].f[k][i], paths[g].x[k][i]);
      M::rates(t[g] + half[g], y[g], lanes[g].p, slope);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        total[g][i] = fma(two, slope[i], paths[g].f[k][i]);
        y[g][i] = fma(half[g], slope[i], paths[g].x[k][i]);
      }
    }
    SB_UNROLL
    for (int g = 0; g < Group; ++g) {
      M::rates(t[g] + half[g], y[g], lanes[g].p, slope);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        total[g][i] = fma(two, slope[i], total[g][i]);
        y[g][i] = fma(paths[g].h, slope[i], paths[g].x[k][i]);
      }
    }
    SB_UNROLL
    for (int g = 0; g < Group; ++g) {
      M::rates(t[g] + paths[g].h, y[g], lanes[g].p, slope);
      SB_UNROLL
      for (int i = 0; i < n; ++i) y[g][i] = fma(sixth[g], total[g][i] + slope[i], paths[g].x[k][i]);
    }
    SB_UNROLL
    for (int g = 0; g < Group; ++g) {
      M::rates(t[g] + paths[g].h, y[g], lanes[g].p, slope);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        paths[g].x[k + 1][i] = y[g][i];
        paths[g].f[k + 1][i] = slope[i];
      }
    }
  }
}

// Whether a step that ended in NaN left the bound on its way: infinity minus infinity is a blow-up, not a bad model.
template <class M>
SB_OUTLINE bool rk4_overflows(const Plan& plan, const Lanes<M, typename M::Scalar>& from, double t, double h) {
  using Scalar = typename M::Scalar;
  Scalar y[M::variables];
  Scalar slope[M::variables];
  for (int i = 0; i < M::variables; ++i) y[i] = from.x[i];
  double ahead = 0;
  for (int stage = 0; stage < 4; ++stage) {
    M::rates(static_cast<Scalar>(t + ahead), y, from.p, slope);
    ahead = stage < 2 ? h / 2 : h;
    for (int i = 0; i < M::variables; ++i) {
      y[i] = fma(static_cast<Scalar>(ahead), slope[i], from.x[i]);
      if (fabs(y[i]) > plan.bound) return true;
    }
  }
  return false;
}

}  // namespace synbasin::kernels

// The classical Runge-Kutta method.
#pragma once

#include "kernels/path.hpp"

namespace synbasin::kernels {

template <class M, class Real>
SB_INLINE Real node_time(const Lanes<M, Real>& lanes, Real dt, int offset) {
  return fma(splat<Real>(offset), dt, lanes.t);
}

// Fills nodes 1 to `steps` of each path from its node 0. The `Group` vectors take each stage in turn,
// because one vector alone would leave the core waiting on its own results.
template <class M, class Real, int Group, int Steps>
SB_STEPS void rk4(const Lanes<M, Real>* lanes, Path<M, Real, Steps>* paths, int offset, int steps) {
  constexpr int n = M::variables;
  Real spans[Group][4];  // from the node to each stage, and the weight of the slopes' sum
  Real x[Group][n];
  Real y[Group][n];
  Real total[Group][n];
  SB_UNROLL
  for (int g = 0; g < Group; ++g) {
    spans[g][0] = spans[g][1] = paths[g].half;
    spans[g][2] = paths[g].h[0];
    spans[g][3] = paths[g].sixth;
    SB_UNROLL
    for (int i = 0; i < n; ++i) {
      x[g][i] = paths[g].x[0][i];
      total[g][i] = paths[g].f[0][i];
      y[g][i] = fma(spans[g][0], total[g][i], x[g][i]);
    }
  }
  for (int k = 0; k < steps; ++k) {
    SB_UNROLL
    for (int stage = 0; stage < 4; ++stage) {
      const Real* shared = afresh<Real>(spans[0]);
      SB_UNROLL
      for (int g = 0; g < Group; ++g) {
        Real slope[n];
        M::rates(node_time(lanes[g], paths[g].dt, offset + k) + spans[g][min(stage, 2)], stage == 3 ? x[g] : y[g],
                 afresh<Real>(lanes[g].p), slope);
        const Real span = shared[4 * g + (stage + 1) % 4];
        SB_UNROLL
        for (int i = 0; i < n; ++i) {
          if (stage < 2) {
            total[g][i] = fma(splat<Real>(2), slope[i], total[g][i]);
            y[g][i] = fma(span, slope[i], x[g][i]);
          } else if (stage == 2) {
            paths[g].x[k + 1][i] = x[g][i] = fma(span, total[g][i] + slope[i], x[g][i]);
          } else {
            paths[g].f[k + 1][i] = total[g][i] = slope[i];
            y[g][i] = fma(span, slope[i], x[g][i]);
          }
        }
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

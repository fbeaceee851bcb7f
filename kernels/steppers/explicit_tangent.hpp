// The tangent step of the explicit methods: RK4 on the linearised equations, along the dense output.
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/steppers/classical_step.hpp"

namespace synbasin::kernels {

// In `Parts` parts, since other methods are stable at longer steps than RK4.
template <int Parts, class M, class Real, int Steps>
SB_INLINE void carry_tangent_explicitly(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
  constexpr int n = M::variables;
  const Real h = path.step(k) * splat<Real>(1.0 / Parts);
  const Real t = lanes.t + path.before(k);
  SB_UNROLL
  for (int part = 0; part < Parts; ++part) {
    SB_LOCAL(x, Real[2 * n]);
    classical_step<n>(v, h, [&](double ahead, const Real* at, Real* slope) SB_LAMBDA {
      const double s = (part + ahead) / Parts;
      if (s > 0 && s < 1) path.template interpolate<true>(k, s, x);
      SB_UNROLL
      for (int i = 0; i < n; ++i) {
        if (s == 0 || s == 1) x[i] = path.x[s == 0 ? k : k + 1][i];
        x[n + i] = at[i];
      }
      M::tangent(fma(h, splat<Real>(part + ahead), t), x, lanes.p, slope);
    });
  }
}

}  // namespace synbasin::kernels

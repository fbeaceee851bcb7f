// Whether stability, and not accuracy, is what limits an explicit step.
#pragma once

#include "kernels/contracts/member.hpp"
#include "kernels/math/irregular.hpp"

namespace synbasin::kernels {

// Whether the spectral radius of the Jacobian is above `rate`, by the power method. The first half of the passes only
// find the direction.
template <int Passes, class M>
SB_OUTLINE bool has_rate_above(const Member<M>& member, double rate) {
  constexpr int n = M::variables;
  SB_LOCAL(p, double[at_least_one(M::constants)]);
  SB_LOCAL(x, double[2 * n]);
  SB_LOCAL(image, double[n]);
  for (int k = 0; k < M::constants; ++k) p[k] = member.scalar.p[k];
  for (int i = 0; i < n; ++i) {
    x[i] = member.scalar.x[i];
    x[n + i] = irregular_weight(i) * member.unit_of(i);
  }
  double growth = 1;
  for (int pass = 0; pass < Passes; ++pass) {
    M::tangent(member.equation_time(), x, p, image);
    double norm = Precision<double>::underflow;
    for (int i = 0; i < n; ++i) norm = max(norm, fabs(image[i]) / member.unit_of(i));
    const double unit = 1 / norm;
    for (int i = 0; i < n; ++i) x[n + i] = image[i] * unit;
    if (2 * pass >= Passes) growth *= norm / rate;
  }
  return growth > 1;
}

}  // namespace synbasin::kernels

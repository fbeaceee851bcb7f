// What the steppers for equations with noise share. A step is the noise of its first half, then the drift, and then the
// noise of its second half. That is Strang's splitting, which has weak order 2. The noises act one after another, and
// the second time in reverse, so they need not commute. They need more of the model:
//   kick(t, x, p, out), kick_back   the state after each noise has acted. After the state, x has a normal draw for
//                                   each, and then the time for which they act
//   has_breakpoints, time_to_breakpoint(t, x, p, out)   how long it is to the next switch in time, or knot of the data
#pragma once

#include "kernels/contracts/path.hpp"

namespace synbasin::kernels {

// A lane that is not in its run keeps its state, since its noise may have no value there.
template <bool Back, class M, class Real, int Steps>
SB_INLINE void kick(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int draw, Real t, Real half,
                    const Real* from, Real* to) {
  constexpr int n = M::variables;
  SB_LOCAL(given, Real[n + M::noises + 1]);
  SB_UNROLL
  for (int i = 0; i < n; ++i) given[i] = from[i];
  SB_UNROLL
  for (int j = 0; j < M::noises; ++j) given[n + j] = path.normals[draw][Back ? 1 : 0][j];
  given[n + M::noises] = M::judged ? half * path.is_on : half;
  if constexpr (Back) {
    M::kick_back(t, given, lanes.p, to);
  } else {
    M::kick(t, given, lanes.p, to);
  }
  SB_UNROLL
  for (int i = 0; i < n && M::judged; ++i) to[i] = path.is_on > Real{} ? to[i] : given[i];
}

// So far from a breakpoint, the time is on its side in spite of rounding.
template <class M, class Real>
SB_INLINE Real breakpoint_margin(Real t, Real h) {
  if constexpr (!M::has_breakpoints) return Real{};
  return min((fabs(t) + h) * splat<Real>(16 * Precision<ScalarOf<Real>>::epsilon), h * splat<Real>(1.0 / 64));
}

}  // namespace synbasin::kernels

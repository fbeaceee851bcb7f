// One step of RK4, plainly. rk4.hpp arranges the same for speed, where all steps are equal.
#pragma once

#include "kernels/math/team.hpp"

namespace synbasin::kernels {

// `slope_at(ahead, y, slope)` gives the slope at the state y, a share `ahead` of the step on.
template <int N, class Real, class SlopeAt>
SB_INLINE void classical_step(Real* x, Real h, SlopeAt slope_at) {
  SB_LOCAL(y, Real[N]);
  SB_LOCAL(slope, Real[N]);
  SB_LOCAL(total, Real[N]);
  SB_UNROLL
  for (int stage = 0; stage < 4; ++stage) {
    const double ahead = stage == 0 ? 0 : (stage == 3 ? 1 : 0.5);
    each_of<N>([&y, &slope, x, stage, span = h * splat<Real>(ahead)](int i)
                   SB_LAMBDA { y[i] = stage == 0 ? x[i] : fma(span, slope[i], x[i]); });
    slope_at(ahead, y, slope);
    each_of<N>([&total, &slope, stage](int i) SB_LAMBDA {
      total[i] = stage == 0 ? slope[i] : fma(splat<Real>(stage == 3 ? 1 : 2), slope[i], total[i]);
    });
  }
  each_of<N>([&total, x, sixth = h * splat<Real>(1.0 / 6)](int i) SB_LAMBDA { x[i] = fma(sixth, total[i], x[i]); });
}

}  // namespace synbasin::kernels

// What a path that is not smooth does between two nodes. With noise it needs more of the model:
//   variances(t, x, p, out)   how fast that of each pair's gap grows, and then that of each value that `watch` gives
#pragma once

#include "kernels/contracts/path.hpp"

namespace synbasin::kernels {

// A Brownian bridge between two values on one side of zero passes zero with the probability exp(-2 from to / variance).
// So it does if the product of its ends is under a `leeway`: half the variance of the step, times an exponential draw.
// All that is watched shares that draw, so the peak of a value agrees with the time at which it passes a level.
template <class M, class Real, int Count>
class Bridges {
 public:
  template <int Steps>
  SB_INLINE void begin(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path) {
    if constexpr (is_noisy) M::variances(lanes.t + path.before(0), path.x[0], lanes.p, after_);
  }

  // The steps come in order.
  template <int Steps>
  SB_INLINE void take_step(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k) {
    if constexpr (is_noisy) {
      assign(before_, after_);
      M::variances(lanes.t + path.before(k) + path.step(k), path.x[k + 1], lanes.p, after_);
      scale_ = path.reach[k] * path.half;
    }
  }

  // The geometric mean is right for a noise that grows as a root of the distance from a level.
  [[nodiscard]] SB_INLINE Real leeway(int which) const {
    if constexpr (is_noisy)
      return M::has_even_variances ? after_[which] * scale_ : sqrt(before_[which] * after_[which]) * scale_;
    return Real{};
  }

  // The share of a step at which zero is likeliest to have been passed.
  SB_INLINE static Real place_of_zero(Real from, Real to) {
    const Real both = fabs(from) + fabs(to);
    if constexpr (is_noisy) return both > Real{} ? fabs(from) / both : Real{};
    return splat<Real>(1);
  }

  SB_INLINE static Real peak(Real from, Real to, Real leeway) {
    const Real ends = max(from, to);
    if constexpr (is_noisy)
      return leeway > Real{}
                 ? max((from + to + sqrt(fma(to - from, to - from, splat<Real>(4) * leeway))) * splat<Real>(0.5), ends)
                 : ends;
    return ends;
  }

  static constexpr bool is_noisy = M::Stepper::motion == noisy_motion;

 private:
  SB_LOCAL(before_, Real[is_noisy ? Count : 1]);
  SB_LOCAL(after_, Real[is_noisy ? Count : 1]);
  Real scale_;
};

template <class M, class Real>
using BridgesOf = Bridges<M, Real, at_least_one(M::pairs + M::measures + M::further_branches)>;

}  // namespace synbasin::kernels

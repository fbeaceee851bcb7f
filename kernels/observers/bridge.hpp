// What a path that is not smooth does between two nodes. With noise it needs more of the model:
//   variances(t, x, p, out)   how fast that of each pair's gap grows, and then that of each value that `watch` gives
//   has_even_variances        if not, `out` goes on with each variance times its slope against its value
#pragma once

#include "kernels/contracts/path.hpp"
#include "kernels/math/bessel_process.hpp"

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
      scale_ = path.exponential[k] * (path.has_equal_steps ? path.half : path.step(k) * splat<Real>(0.5));
    }
  }

  [[nodiscard]] SB_INLINE Real leeway(int which, Real from, Real to) const {
    if constexpr (is_noisy) {
      if constexpr (M::has_even_variances) return after_[which] * scale_;
      return strength(before_, which, from) * strength(after_, which, to) * scale_;
    }
    return Real{};
  }

  // The share of a step at which zero is likeliest to have been passed.
  SB_INLINE static Real place_of_zero(Real from, Real to) {
    const Real both = fabs(from) + fabs(to);
    if constexpr (is_noisy) return both > Real{} ? fabs(from) / both : Real{};
    return splat<Real>(1);
  }

  // The level that is only just passed. Where the noise is uneven, a first guess tells how strong it is on the way.
  [[nodiscard]] SB_INLINE Real peak(int which, Real from, Real to) const {
    const Real ends = max(from, to);
    Real level = ends;
    if constexpr (is_noisy) {
      SB_UNROLL
      for (int pass = 0; pass < (M::has_even_variances ? 1 : 2); ++pass) {
        const Real room = leeway(which, from - level, to - level);
        const Real middle = (from + to + sqrt(fma(to - from, to - from, splat<Real>(4) * room))) * splat<Real>(0.5);
        level = room > Real{} ? max(middle, ends) : ends;
      }
    }
    return level;
  }

  // 1 where step k has touched a wall, which is `from` and `to` away at its ends. Otherwise 0.
  template <int Steps>
  [[nodiscard]] SB_INLINE Real touches_wall(const Path<M, Real, Steps>& path, int k, int which, Real from, Real to,
                                            Real inflow) const {
    const Real z = splat<Real>(4) * from * to / (sqrt(before_[which]) * sqrt(after_[which]) * path.step(k));
    Real touches{};
    // The chance is never above exp(1 - 2 z).
    for (Bits near = less(Real{}, z) & less(z + z, path.exponential[k] + splat<Real>(1)) & less(Real{}, inflow);
         near != 0; near &= near - 1) {
      const int lane = lowest_lane(near);
      const double chance = chance_of_touching(get(z, lane), get(inflow, lane));
      put(touches, lane, chance > exp(-static_cast<double>(get(path.exponential[k], lane))) ? 1 : 0);
    }
    return touches;
  }

  static constexpr bool is_noisy = M::Stepper::motion == noisy_motion;

 private:
  // The harmonic mean of the noise on the way from `value` to zero, if its variance is linear on that way.
  template <class Row>
  SB_INLINE static Real strength(const Row& row, int which, Real value) {
    const Real at_zero = row[which] - value * row[Count + which] / row[which];
    return (sqrt(row[which]) + sqrt(at_zero > Real{} ? at_zero : Real{})) * splat<Real>(0.5);
  }

  SB_LOCAL(before_, Real[is_noisy ? 2 * Count : 1]);
  SB_LOCAL(after_, Real[is_noisy ? 2 * Count : 1]);
  Real scale_;
};

template <class M, class Real>
using BridgesOf = Bridges<M, Real, at_least_one(M::pairs + M::measures + M::further_branches)>;

}  // namespace synbasin::kernels

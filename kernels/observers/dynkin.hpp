// Observer: the terms of Dynkin's formula, for the audit. CPU only.
//
// The mean change of any function of a noisy state is the mean integral of the generator applied to it. That holds
// whatever the scheme, so it shows a bias that a shorter step would not. It needs more of the model:
//   generator(t, x, p, out)   Itô's drift of each variable, and then the rate at which its variance grows
#pragma once

#include "kernels/contracts/path.hpp"

namespace synbasin::kernels {

// What a member adds up for each variable. The square is taken about a centre that the host gives.
enum DynkinSum : int { value_residual, square_residual, value_terms, square_terms, dynkin_sums };

template <class M>
struct Dynkin : Part {
#if defined(__CUDACC__)
  static constexpr Hooks hooks = 0;
  SB_INLINE static constexpr int needs(const Features& /*features*/) { return 0; }
#else
  static constexpr Hooks hooks = hook::observe;
  SB_INLINE static constexpr int needs(const Features& features) { return features.motion == noisy_motion ? used : 0; }

  template <class Real, int Steps>
  SB_INLINE static void observe(const Plan& plan, const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                const Member<M>* members) {
    if (plan.dynkin != nullptr) add_block(plan, lanes, path, members);
  }

 private:
  static constexpr int n = M::variables;

  // By the trapezoid rule, which must not read a rate on the wrong side of a switch.
  template <class Real, int Steps>
  SB_OUTLINE static void add_block(const Plan& plan, const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path,
                                   const Member<M>* members) {
    constexpr double inset = 1e-3;
    for (int k = 0; k < path.length(); ++k) {
      const Real h = path.step(k);
      Real ends[2][2 * n];
      SB_ROLLED
      for (int end = 0; end < 2; ++end)
        M::generator(lanes.t + fma(h, splat<Real>(end == 0 ? inset : 1 - inset), path.before(k)), path.x[k + end],
                     lanes.p, ends[end]);
      Bits counted = lanes.live & less(Real{}, h * path.is_on);
      if constexpr (M::has_breakpoints) {
        Real wait;
        M::time_to_breakpoint(lanes.t + fma(h, splat<Real>(inset), path.before(k)), path.x[k], lanes.p, &wait);
        counted &= less(h * splat<Real>(1 - 2 * inset), wait);
      }
      for (int i = 0; i < n && counted != 0; ++i) {
        const Real half = h * splat<Real>(0.5);
        const Real from = path.x[k][i] - splat<Real>(plan.dynkin[i]);
        const Real to = path.x[k + 1][i] - splat<Real>(plan.dynkin[i]);
        const Real spreading = half * (ends[0][n + i] + ends[1][n + i]);
        const Real terms[dynkin_sums] = {
            to - from - half * (ends[0][i] + ends[1][i]),
            (to - from) * (to + from) - h * (from * ends[0][i] + to * ends[1][i]) - spreading,
            half * (fabs(ends[0][i]) + fabs(ends[1][i])),
            h * (fabs(from * ends[0][i]) + fabs(to * ends[1][i])) + spreading};
        for (Bits left = counted; left != 0; left &= left - 1) {
          double* const sums = plan.dynkin + n + (members[lowest_lane(left)].index * n + i) * dynkin_sums;
          for (int s = 0; s < dynkin_sums; ++s) sums[s] += get(terms[s], lowest_lane(left));
        }
      }
    }
  }
#endif
};

}  // namespace synbasin::kernels

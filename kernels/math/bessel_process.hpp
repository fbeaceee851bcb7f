// Noise next to a wall, where its variance is in proportion to the distance: Feller's diffusion.
//
// Its `inflow` is twice the drift away from the wall over that proportion. At 0 the wall absorbs, under 1 it is touched
// and left again, and from 1 on it is never reached.
#pragma once

#include "kernels/math/random.hpp"

namespace synbasin::kernels {

// A proposal under this is rejected anyway, and its logarithm must be finite.
constexpr double least_gamma_root = 1e-9;

// By inversion, so that it rises with the `normal`.
template <class Wide>
SB_INLINE Wide poisson_draw(Wide mean, Wide normal) {
  Wide left = elementary::erfc(normal * -0.7071067811865476) * 0.5;
  Wide mass = elementary::exp(-mean);
  Wide count{};
  // Rounding may leave a share that no count reaches.
  constexpr double least_mass = 1e-15;
  for (double next = 1;; ++next) {
    left -= mass;
    left = (mass > least_mass ? left : Wide{}) > Wide{} ? left : splat<Wide>(-1);
    if (less(Wide{}, left) == 0) return count;
    count += left > Wide{} ? splat<Wide>(1) : Wide{};
    mass *= mean * (1 / next);
  }
}

// By Marsaglia and Tsang's method (2000). A shape of 0 gives 0.
template <class Wide>
SB_INLINE Wide gamma_draw(Wide shape, WordOf<Wide> key) {
  const Wide one = splat<Wide>(1);
  const Wide d = (shape < one ? shape + one : shape) - 1.0 / 3;
  const Wide c = one / sqrt(9.0 * d);
  Wide found{};
  for (u64 attempt = 0; less(found, splat<Wide>(Precision<double>::underflow)) != 0; ++attempt) {
    const Wide z = normal_pair<Wide>(stream_at(key, WordOf<Wide>{} + (2 * attempt + 1))).first;
    const Wide root = max(fma(c, z, one), splat<Wide>(least_gamma_root));
    const Wide cube = root * root * root;
    const Wide excess = fma(d, cube - one - elementary::log(cube), -0.5 * z * z);
    const Wide accepted =
        excess < exponential_draw<Wide>(stream_at(key, WordOf<Wide>{} + (2 * attempt + 2))) ? d * cube : Wide{};
    found = found > Wide{} ? found : accepted;
  }
  const Wide shrunk = found * elementary::exp(-exponential_draw<Wide>(stream_at(key, WordOf<Wide>{})) / shape);
  return shape < one ? (shape > Wide{} ? shrunk : Wide{}) : found;
}

// The factor by which a step multiplies the distance to the wall. It has the mean 1 and the given `variance`, as in
// Andersen's scheme (2008), and is 1 where that is 0. Its law is the diffusion's own, a non-central chi-square, so a
// wall absorbs exactly if nothing flows in. All its randomness comes from the bits of the `normal`.
template <class Real>
SB_OUTLINE Real wall_factor(Real variance, Real inflow, Real normal) {
  using Wide = typename LaneTraits<Real>::Wide;
  Real factor = splat<Real>(1);
  if (less(Real{}, variance) == 0) return factor;
  for (int first = 0; first < LaneTraits<Real>::width; first += LaneTraits<Wide>::width) {
    const Wide one = splat<Wide>(1);
    const Wide given = load_wide(variance, first);
    const Wide spread = given > Wide{} ? min(given, splat<Wide>(1e300)) : splat<Wide>(1e3);
    const Wide flowing = load_wide(inflow, first);
    const Wide base = flowing > Wide{} ? min(flowing, one / spread) : Wide{};
    const Wide mean_shape = (one + sqrt(max(one - base * spread, Wide{}))) / spread;
    const Wide z = load_wide(normal, first);
    const Wide shape = base + poisson_draw(max(mean_shape - base, Wide{}), z);
    store_wide(factor, first, given > Wide{} ? gamma_draw(shape, bit_cast<WordOf<Wide>>(z)) / mean_shape : one);
  }
  return factor;
}

// The chance that a path between two points has touched the wall: 1 - I(1 - inflow, z) / I(inflow - 1, z), by the
// series of those Bessel functions. Here z is four times the product of the two distances, over the variance of the
// step.
SB_OUTLINE inline double chance_of_touching(double z, double inflow) {
  if (!(inflow > 0 && inflow < 1)) return 0;
  const double order = 1 - inflow;
  double terms[2] = {1, 1};
  double sums[2] = {1, 1};
  for (double k = 1; terms[1] > series_rounding * sums[1]; ++k) {
    sums[0] += terms[0] *= z * z / (4 * k * (k + order));
    sums[1] += terms[1] *= z * z / (4 * k * (k - order));
  }
  return 1 - exp(2 * order * log(z / 2) + log_gamma(inflow) - log_gamma(1 + order)) * sums[0] / sums[1];
}

}  // namespace synbasin::kernels

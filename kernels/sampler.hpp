// From a member's index to its coordinates. Counter-based, so any member can be made alone.
#pragma once

#include "kernels/plan.hpp"
#include "kernels/real.hpp"

namespace synbasin::kernels {

// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Returns the first two of its four words.
SB_INLINE u64 philox(u64 counter_low, u64 counter_high, u64 key) {
  u32 c0 = static_cast<u32>(counter_low);
  u32 c1 = static_cast<u32>(counter_low >> 32);
  u32 c2 = static_cast<u32>(counter_high);
  u32 c3 = static_cast<u32>(counter_high >> 32);
  u32 k0 = static_cast<u32>(key);
  u32 k1 = static_cast<u32>(key >> 32);
  SB_UNROLL
  for (int round = 0; round < 10; ++round) {
    const u64 left = 0xD2511F53ULL * c0;
    const u64 right = 0xCD9E8D57ULL * c2;
    c0 = static_cast<u32>(right >> 32) ^ c1 ^ k0;
    c1 = static_cast<u32>(right);
    c2 = static_cast<u32>(left >> 32) ^ c3 ^ k1;
    c3 = static_cast<u32>(left);
    k0 += 0x9E3779B9U;
    k1 += 0xBB67AE85U;
  }
  return static_cast<u64>(c1) << 32 | c0;
}

// Never 0 or 1, where an inverse CDF is infinite.
SB_INLINE double to_unit_interval(u64 bits) {
  return (static_cast<double>(static_cast<i64>(bits >> 12)) + 0.5) * 0x1p-52;
}

SB_INLINE void locate(const Plan& plan, u64 member, int count, double* values) {
  const u64 sample = member % plan.samples;
  for (int c = 0; c < count; ++c) {
    const Coordinate& coordinate = plan.coordinates[c];
    if (coordinate.kind == Coordinate::draw) {
      values[c] = to_unit_interval(philox(sample, coordinate.key, plan.seed));
    } else {
      const u64 position = member / coordinate.stride % coordinate.count;
      values[c] = coordinate.kind == Coordinate::lookup ? plan.numbers[coordinate.key + position]
                                                        : static_cast<double>(position);
    }
  }
}

SB_INLINE double normal_cdf(double z) { return 0.5 * erfc(-z * 0.7071067811865476); }

// For p up to one half. Abramowitz and Stegun 26.2.23 is good to 5e-4, and each Halley step cubes the error.
SB_INLINE double lower_normal_quantile(double p) {
  const double t = sqrt(-2 * log(p));
  double z = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
  for (int pass = 0; pass < 2; ++pass) {
    const double step = (normal_cdf(z) - p) * 2.5066282746310002 * exp(0.5 * z * z);
    z -= step / (1 + 0.5 * z * step);
  }
  return z;
}

// Quantile u of the standard normal cut to [low, high]. Each tail is worked from its own side, to keep its digits.
SB_OUTLINE inline double normal_quantile(double u, double low, double high) {
  const double below = (1 - u) * normal_cdf(low) + u * normal_cdf(high);
  if (below <= 0.5) return lower_normal_quantile(below);
  return -lower_normal_quantile((1 - u) * normal_cdf(-low) + u * normal_cdf(-high));
}

}  // namespace synbasin::kernels

// From a member's index to its coordinates. Counter-based, so any member can be made alone.
#pragma once

#include "kernels/contracts/plan.hpp"
#include "kernels/math/functions.hpp"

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

// Owen's nested scrambling of a Sobol number: each bit flips by a hash of those above it.
SB_OUTLINE inline double sobol_draw(const double* directions, u64 index, u64 secret, double jitter) {
  u32 bits = 0;
  for (; index != 0; index &= index - 1) bits ^= static_cast<u32>(directions[lowest_bit(index)]);
  u32 flips = 0;
  for (int level = 0; level < 32; ++level) {
    u64 hash = (secret ^ (static_cast<u64>(bits) | 1ULL << 32) >> (32 - level)) * 0x9E3779B97F4A7C15ULL;
    hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93ULL;
    flips |= static_cast<u32>(hash >> 63) << (31 - level);
  }
  return to_unit_interval(static_cast<u64>(bits ^ flips) << 32 | static_cast<u32>(jitter * 0x1p32));
}

// The stratum is a random permutation of the index: a Feistel network, repeated until it lands below `count`.
SB_OUTLINE inline double latin_draw(u64 index, u64 count, u64 secret, double jitter) {
  int half = 1;
  while (count > 1ULL << 2 * half) ++half;
  const u64 mask = (1ULL << half) - 1;
  do {
    for (u64 round = 0; round < 6; ++round) {
      u64 hash = (secret + (round << 40) + (index & mask)) * 0x9E3779B97F4A7C15ULL;
      hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93ULL;
      index = (index & mask) << half | ((index >> half ^ hash >> 32) & mask);
    }
  } while (index >= count);
  return min((static_cast<double>(index) + jitter) / static_cast<double>(count), to_unit_interval(~0ULL));
}

SB_INLINE void locate(const Plan& plan, u64 index, int count, double* values) {
  // A division costs as much as a draw, and most studies need none.
  const auto over = [](u64 value, u64 divisor) { return divisor == 1 ? value : value / divisor; };
  const auto modulo = [](u64 value, u64 divisor) {
    return value < divisor ? value : (divisor == 1 ? 0 : value % divisor);
  };
  if (plan.chosen != nullptr) index = plan.chosen[index];
  const u64 variant = modulo(index, plan.variants);
  const u64 member = over(index, plan.variants);
  const u64 own_sample = modulo(member, plan.samples);
  for (int c = 0; c < count; ++c) {
    const Coordinate& coordinate = plan.coordinates[c];
    const bool twin = coordinate.variant != 0 && (variant == 1 || variant == coordinate.variant);
    if (coordinate.kind >= Coordinate::position) {
      const u64 position = modulo(
          twin ? philox(own_sample, coordinate.variant, plan.seed) : over(member, coordinate.stride), coordinate.count);
      values[c] = coordinate.kind == Coordinate::lookup ? plan.numbers[coordinate.table + position]
                                                        : static_cast<double>(static_cast<i64>(position));
      continue;
    }
    const u64 sample = over(own_sample, coordinate.stride);
    const u64 key = twin ? ~coordinate.key : coordinate.key;
    values[c] = to_unit_interval(philox(sample, key, plan.seed));
    if (coordinate.kind == Coordinate::draw) continue;
    const u64 replicate = sample % replicates;
    const u64 secret = philox(~replicate, key, plan.seed);
    const u64 strata = (over(plan.samples, coordinate.stride) - replicate + replicates - 1) / replicates;
    values[c] = coordinate.kind == Coordinate::sobol ? sobol_draw(plan.numbers + coordinate.table + (twin ? 32 : 0),
                                                                  sample / replicates, secret, values[c])
                                                     : latin_draw(sample / replicates, strata, secret, values[c]);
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

// Functions by their series, to rounding. Unlike the maths library's, they give the same bits on all hardware.
#pragma once

#include "kernels/math/portable.hpp"

namespace synbasin::kernels {

// Of a normal, positive number. Its error is relative even near 1, so a sum of many small logarithms gathers no bias.
SB_INLINE double series_log(double value) {
  constexpr u64 root_half = 0x3fe6a09e667f3bcdULL;
  const i64 exponent = static_cast<i64>(bit_cast<u64>(value) - root_half) >> 52;
  const auto near_one = bit_cast<double>(bit_cast<u64>(value) - (static_cast<u64>(exponent) << 52));
  const double s = (near_one - 1) / (near_one + 1);
  double sum = 0;
  SB_UNROLL
  for (int k = 21; k > 0; k -= 2) sum = sum * s * s + 1.0 / k;
  return 2 * s * sum + static_cast<double>(exponent) * 0.6931471805599453;
}

// Where the result is a normal number.
SB_INLINE double series_exp(double value) {
  const auto exponent = static_cast<i64>(value * 1.4426950408889634);
  const double rest = value - static_cast<double>(exponent) * 0.6931471805599453;
  double sum = 1;
  for (int k = 17; k > 0; --k) sum = 1 + sum * rest / k;
  return sum * bit_cast<double>(static_cast<u64>(exponent + 1023) << 52);
}

struct Direction {
  double cosine;
  double sine;
};

// Of an angle from -pi to pi.
SB_INLINE Direction series_direction(double angle) {
  Direction direction{1, 1};
  for (int k = 28; k > 0; k -= 2) {
    direction.cosine = 1 - direction.cosine * angle * angle * (1.0 / (k * (k - 1)));
    direction.sine = 1 - direction.sine * angle * angle * (1.0 / (k * (k + 1)));
  }
  return {direction.cosine, direction.sine * angle};
}

}  // namespace synbasin::kernels

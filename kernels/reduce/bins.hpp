// The bins from which quantiles are read. Each is a range of bit patterns or a fixed share of a range, so counts merge
// exactly.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// Of t*, as a share of the run: 256 to each factor of two, and the first also takes all below 2^-64.
constexpr int time_bins_per_octave = 256;
constexpr int time_octaves = 64;
constexpr int time_bins = time_bins_per_octave * time_octaves;
constexpr i64 first_time_bin = i64{1023 - time_octaves} * time_bins_per_octave;

SB_INLINE int time_bin_of(double share) {
  const i64 bin = static_cast<i64>(bit_cast<u64>(fabs(share)) >> 44) - first_time_bin;
  return static_cast<int>(min<i64>(max<i64>(bin, 0), time_bins - 1));
}

SB_INLINE double time_bin_start(int bin) {
  return bin == 0 ? 0 : bit_cast<double>(static_cast<u64>(bin + first_time_bin) << 44);
}

// An outcome is counted twice. Relative bins, 128 to each factor of two, bound a quantile's error at any size and sign.
// Even bins resolve a narrow spread far from zero.
constexpr double largest_outcome = 1e150;  // its square must be finite
constexpr double relative_bin_width = 1.0 / 128;
constexpr int zero_bin = (1023 + 499) * 128;  // it also takes the denormals
constexpr int relative_bins = 2 * zero_bin + 1;
constexpr int even_bins = 8192;

SB_INLINE int relative_bin_of(double value) {
  const int from_zero = max(static_cast<int>(bit_cast<u64>(fabs(value)) >> 45) - 127, 0);
  return value < 0 ? zero_bin - from_zero : zero_bin + from_zero;
}

// The bin's end that is nearer zero, or with `outer` the other.
SB_INLINE double relative_bin_edge(int bin, bool outer) {
  const int from_zero = bin < zero_bin ? zero_bin - bin : bin - zero_bin;
  const double size = from_zero == 0 ? 0 : bit_cast<double>(static_cast<u64>(from_zero + (outer ? 128 : 127)) << 45);
  return bin < zero_bin ? -size : size;
}

// The values over which the even bins are spread. The first and the last also take all beyond them.
struct BinRange {
  double low = 0;
  double high = 1;

  [[nodiscard]] SB_INLINE int bin_of(double value) const {
    return static_cast<int>(min(max((value - low) / (high - low) * even_bins, 0.0), even_bins - 1.0));
  }
  [[nodiscard]] SB_INLINE double bin_start(int bin) const { return low + (high - low) * bin / even_bins; }

  // Whether the even bins about this value are finer than the relative ones.
  [[nodiscard]] SB_INLINE bool resolves(double value) const {
    return value > bin_start(1) && value < bin_start(even_bins - 1) &&
           (high - low) / even_bins < relative_bin_width / 2 * fabs(value);
  }
};

}  // namespace synbasin::kernels

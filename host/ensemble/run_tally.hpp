// The statistics of a whole run, laid out as in kernels/reduce/tally.hpp, in integers too wide to overflow.
#pragma once

#include <span>
#include <vector>

#include "host/support/paged.hpp"
#include "kernels/reduce/tally.hpp"

namespace synbasin::host {

using kernels::i64;
using kernels::u64;

// The cells of a chunk's tally that are not zero.
struct SparseTally {
  struct Cell {
    u64 index;
    u64 value;
  };
  std::vector<Cell> sums;
  std::vector<Cell> peaks;

  static SparseTally of(std::span<const i64> sums, std::span<const u64> peaks);
  void absorb(const SparseTally& other);
};

struct Moments {
  u64 count = 0;
  double mean = 0;
  double sd = 0;  // of the sample, with n - 1
  double low = 0;
  double high = 0;
};

struct RunTally {
  __extension__ using Wide = __int128;

  void add(u64 cell, i64 amount) { sums.write(cell) += amount; }
  void raise(u64 cell, u64 peak) { peaks.write(cell) = kernels::max(peaks[cell], peak); }
  void merge(const SparseTally& tally);
  void grow(kernels::Cells length);

  [[nodiscard]] u64 count(u64 cell) const { return static_cast<u64>(sums[cell]); }
  [[nodiscard]] std::vector<u64> counts(u64 first, u64 cells) const;

  // Each is rounded once, from the exact sums.
  [[nodiscard]] Moments moments(kernels::Cells cells) const;
  [[nodiscard]] Moments description(kernels::Cells cells, u64 count) const;
  [[nodiscard]] std::pair<double, double> extremes(kernels::Cells cells) const;

  Paged<Wide> sums;
  Paged<u64> peaks;
};

}  // namespace synbasin::host

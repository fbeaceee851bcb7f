#include "host/ensemble/run_tally.hpp"

#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>

namespace synbasin::host {
namespace {

using Exact = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

constexpr int fraction_bits = 32 * kernels::limb_origin;

Exact join_limbs(const RunTally& tally, u64 first) {
  Exact sum = 0;
  for (int k = kernels::limbs - 1; k >= 0; --k) sum = sum * (1ULL << 32) + Exact(tally.sums[first + k]);
  return sum;
}

// The quotient, times two to the `exponent`. A long double has the range for a variance of tiny values.
long double ratio(const Exact& above, const Exact& below, int exponent) {
  if (above == 0) return 0;
  const Exact scaled = abs(above) * (Exact(1) << (msb(below) + 64)) / below;
  const unsigned dropped = msb(scaled) - 62;
  const auto digits = static_cast<long double>((scaled >> dropped).convert_to<u64>());
  return std::ldexp(above < 0 ? -digits : digits,
                    exponent + static_cast<int>(dropped) - static_cast<int>(msb(below)) - 64);
}

template <class Integer>
std::vector<SparseTally::Cell> nonzero(std::span<const Integer> values) {
  std::vector<SparseTally::Cell> cells;
  for (u64 k = 0; k < values.size(); ++k) {
    if (values[k] != 0) cells.push_back({k, static_cast<u64>(values[k])});
  }
  return cells;
}

}  // namespace

SparseTally SparseTally::of(std::span<const i64> sums, std::span<const u64> peaks) {
  return {nonzero(sums), nonzero(peaks)};
}

void SparseTally::absorb(const SparseTally& other) {
  const auto combine = [](std::vector<Cell>& cells, const std::vector<Cell>& more, const auto& join) {
    if (more.empty()) return;
    std::vector<Cell> all;
    std::ranges::merge(cells, more, std::back_inserter(all), {}, &Cell::index, &Cell::index);
    cells.clear();
    for (const Cell& cell : all) {
      if (cells.empty() || cells.back().index != cell.index) cells.push_back({cell.index, 0});
      cells.back().value = join(cells.back().value, cell.value);
    }
  };
  combine(sums, other.sums, std::plus<>());
  combine(peaks, other.peaks, kernels::max<u64>);
}

void RunTally::merge(const SparseTally& tally) {
  for (const auto& [cell, amount] : tally.sums) add(cell, static_cast<i64>(amount));
  for (const auto& [cell, peak] : tally.peaks) raise(cell, peak);
}

void RunTally::grow(kernels::Cells length) {
  sums.grow(length.sums);
  peaks.grow(length.peaks);
}

std::vector<u64> RunTally::counts(u64 first, u64 cells) const {
  std::vector<u64> found(cells);
  for (u64 k = 0; k < cells; ++k) found[k] = count(first + k);
  return found;
}

std::pair<double, double> RunTally::extremes(kernels::Cells cells) const {
  return {0 - kernels::from_peak(peaks[cells.peaks]), kernels::from_peak(peaks[cells.peaks + 1])};
}

Moments RunTally::description(kernels::Cells cells, u64 count) const {
  if (count == 0) return {};
  const auto [low, high] = extremes(cells);
  return {count, static_cast<double>(ratio(join_limbs(*this, cells.sums), count, -fraction_bits)), 0, low, high};
}

Moments RunTally::moments(kernels::Cells cells) const {
  const u64 n = count(cells.sums);
  Moments moments = description({cells.sums + 1, cells.peaks}, n);
  if (n < 2) return moments;
  const Exact sum = join_limbs(*this, cells.sums + 1);
  const Exact spread = join_limbs(*this, cells.sums + 1 + kernels::limbs) * n * (Exact(1) << fraction_bits) - sum * sum;
  // Squares too small for a double are missing from their sum, so it can fall short.
  if (spread > 0) moments.sd = static_cast<double>(std::sqrt(ratio(spread, Exact(n) * (n - 1), -2 * fraction_bits)));
  return moments;
}

}  // namespace synbasin::host

#include "host/statistics/sobol_indices.hpp"

#include <cmath>

namespace synbasin::host {
namespace {

long double mean_of(const std::vector<long double>& sums) { return sums[1] / (2 * sums[0]); }
long double variance_of(const std::vector<long double>& sums) {
  return sums[2] / (2 * sums[0]) - mean_of(sums) * mean_of(sums);
}

}  // namespace

void SobolIndices::add(double value) {
  sample_.push_back(value);
  if (sample_.size() < inputs_ + 2) return;
  Sums& sums = sums_[seen_++ % kernels::replicates];
  if (std::ranges::any_of(sample_, [](double one) { return std::isnan(one); })) return sample_.clear();
  if (samples_++ == 0) origin_ = sample_[0];
  for (double& one : sample_) one -= origin_;
  const long double own = sample_[0];
  const long double twin = sample_[1];
  constant_ = constant_ && own == 0 && twin == 0;
  sums[0] += 1;
  sums[1] += own + twin;
  sums[2] += own * own + twin * twin;
  for (std::size_t k = 0; k < inputs_; ++k) {
    const long double change = sample_[k + 2] - own;
    sums[3 + 3 * k] += change;
    sums[4 + 3 * k] += change * twin;
    sums[5 + 3 * k] += change * change;
  }
  sample_.clear();
}

SobolIndices::Sums SobolIndices::pooled(int left_out) const {
  Sums all(sums_[0].size());
  for (int r = 0; r < kernels::replicates; ++r) {
    if (r != left_out) std::ranges::transform(all, sums_[r], all.begin(), std::plus<>());
  }
  return all;
}

double SobolIndices::mean() const { return origin_ + static_cast<double>(mean_of(pooled())); }
double SobolIndices::variance() const { return static_cast<double>(variance_of(pooled())); }

SobolIndices::Index SobolIndices::jackknife(const std::function<long double(const Sums&)>& estimate) const {
  const auto share = [&](const Sums& sums) {
    return static_cast<double>(estimate(sums) / sums[0] / variance_of(sums));
  };
  const double value = share(pooled());
  double spread = 0;
  for (int r = 0; r < kernels::replicates; ++r) spread += std::pow(share(pooled(r)) - value, 2);
  const double half = replicate_t * std::sqrt(spread * (kernels::replicates - 1) / kernels::replicates);
  // All the variation may lie in one replicate.
  return {value, std::isfinite(half) ? Interval{value - half, value + half} : Interval{0, 1}};
}

SobolIndices::Index SobolIndices::first_order(std::size_t input) const {
  return jackknife([&](const Sums& sums) { return sums[4 + 3 * input] - mean_of(sums) * sums[3 + 3 * input]; });
}

SobolIndices::Index SobolIndices::total(std::size_t input) const {
  return jackknife([&](const Sums& sums) { return sums[5 + 3 * input] / 2; });
}

}  // namespace synbasin::host

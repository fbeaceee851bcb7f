// First-order and total Sobol indices from Saltelli's design, in memory that does not grow with the samples.
#pragma once

#include "host/statistics/statistics.hpp"

namespace synbasin::host {

class SobolIndices {
 public:
  struct Index {
    double value;
    Interval ci95;
  };

  explicit SobolIndices(std::size_t inputs)
      : inputs_(inputs), sums_(kernels::replicates, std::vector<long double>(3 + 3 * inputs)) {}

  // Values come in member order: for each sample, at its draws, at their twins, then with each draw in turn replaced.
  // A sample is left out if any of its values is NaN.
  void add(double value);
  [[nodiscard]] u64 samples() const { return samples_; }

  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;
  [[nodiscard]] bool is_constant() const { return constant_; }

  // By the estimators of Saltelli and others (2010) and of Jansen (1999). The intervals are the jackknife's.
  [[nodiscard]] Index first_order(std::size_t input) const;
  [[nodiscard]] Index total(std::size_t input) const;

 private:
  using Sums = std::vector<long double>;

  // Over all replicates but one, or over all.
  [[nodiscard]] Sums pooled(int left_out = -1) const;
  [[nodiscard]] Index jackknife(const std::function<long double(const Sums&)>& estimate) const;

  std::size_t inputs_;
  std::vector<Sums>
      sums_;  // samples, sum, sum of squares; then for each input: change, change times twin, change squared
  Numbers sample_;
  u64 seen_ = 0;
  u64 samples_ = 0;
  double origin_ = 0;  // the first value, which is taken from all, so that a large mean costs no digits
  bool constant_ = true;
};

}  // namespace synbasin::host

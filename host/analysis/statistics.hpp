// Intervals, quantiles and histograms from exact counts.
#pragma once

#include <array>
#include <functional>

#include "host/ensemble/totals.hpp"
#include "host/study/sampling.hpp"

namespace synbasin::host {

using Interval = std::array<double, 2>;

// Wilson's 95% interval for a share seen in `trials` independent trials.
Interval wilson(double share, double trials);

// Student's t for 95%, with one degree of freedom fewer than there are replicates.
constexpr double replicate_t = 2.131449545559323;

struct Share {
  double fraction = 0;
  Interval ci95{0, 1};
};

// Of `hits` among `members`, each counted by replicate.
Share share_of(const Sampling& sampling, const std::vector<u64>& hits, const std::vector<u64>& members);

struct Histogram {
  Numbers edges;  // one more than the counts
  std::vector<u64> counts;

  // Linear within a bin.
  [[nodiscard]] double quantile(double level) const;

  // Joins each run of empty bins into one. No quantile changes.
  void drop_empty_bins();

  // About `bins` of nearly equal width, made by joining whole bins, so the counts stay exact.
  [[nodiscard]] Histogram coarsened(int bins) const;
};

struct Distribution {
  Moments moments;
  Histogram histogram;  // from the least value to the greatest
};

// `bin_start` gives the value at which each of the tally's bins begins.
Distribution distribution_of(const Totals& totals, kernels::Cells cells, const std::function<double(int)>& bin_start);

Distribution reversal_times(const Totals& totals, const kernels::TallyLayout& layout, int ordered_pair);

}  // namespace synbasin::host

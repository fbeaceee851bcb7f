// Intervals, quantiles and histograms from exact counts.
#pragma once

#include <array>
#include <functional>

#include "host/ensemble/totals.hpp"
#include "host/model/tape.hpp"

namespace synbasin::host {

using Interval = std::array<double, 2>;

// Wilson's 95% interval for a share seen in `trials` independent trials.
Interval wilson(double share, double trials);

struct Histogram {
  Numbers edges;  // one more than the counts
  std::vector<u64> counts;

  // Linear within a bin.
  [[nodiscard]] double quantile(double level) const;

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

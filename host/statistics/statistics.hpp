// Intervals, quantiles and histograms from exact counts.
#pragma once

#include <array>

#include "host/ensemble/run_tally.hpp"
#include "host/study/inputs/sampling.hpp"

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

// Of `hits` among `members`, each counted by replicate. They may be pooled over several `settings` of a grid.
Share share_of(const Sampling& sampling, const std::vector<u64>& hits, const std::vector<u64>& members, u64 settings);

void add_counts(std::vector<u64>& sum, const std::vector<u64>& more);

struct Histogram {
  Numbers edges;  // one more than the counts
  std::vector<u64> counts;
  bool is_of_whole_numbers = false;

  // Linear within a bin.
  [[nodiscard]] double quantile(double level) const;

  // Joins each run of empty bins into one. No quantile changes.
  void drop_empty_bins();

  // Of an angle from -pi to pi: the same counts over the turn about `centre`.
  [[nodiscard]] Histogram turned_to(double centre) const;

  // About `bins` of nearly equal width, made by joining whole bins, so the counts stay exact.
  [[nodiscard]] Histogram coarsened(int bins) const;
};

struct Distribution {
  Moments moments;
  Histogram histogram;  // from the least value to the greatest
};

Distribution reversal_times(const RunTally& tally, const kernels::TallyLayout& layout, int ordered_pair);
Distribution outcome_values(const RunTally& tally, const kernels::TallyLayout& layout, int outcome);

// Number k of a record's bands. It has no deviation.
Distribution band_values(const RunTally& tally, const kernels::TallyLayout& layout, int k);

// Likewise, at one point of the sweep.
Distribution point_values(const RunTally& tally, const kernels::TallyLayout& layout, u64 point, int column);

// Of two sets of members together.
Moments pooled(const Moments& one, const Moments& other);

// Of variable i at t_end. An angle has its circular mean and deviation, and its extremes in the turn about that mean.
Moments final_moments(const RunTally& tally, const kernels::TallyLayout& layout, std::span<const unsigned char> roles,
                      int i);

}  // namespace synbasin::host

#include "host/analysis/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace synbasin::host {

Interval wilson(double share, double trials) {
  constexpr double z = 1.959963984540054;
  const double pull = z * z / trials;
  const double centre = (share + pull / 2) / (1 + pull);
  const double half = z * std::sqrt((share * (1 - share) + pull / 4) / trials) / (1 + pull);
  return {share == 0 ? 0 : centre - half, share == 1 ? 1 : centre + half};
}

Share share_of(const Sampling& sampling, const std::vector<u64>& hits, const std::vector<u64>& members) {
  const auto total = [](const std::vector<u64>& counts) {
    return static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  };
  const double n = total(members);
  if (n == 0) return {};
  const double share = total(hits) / n;
  // All points of a grid share their draws, so only the samples are independent trials.
  double trials = sampling.is_random() ? std::min(n, static_cast<double>(sampling.samples)) : n;
  const auto designs = static_cast<double>(hits.size());
  // With few hits, or few misses, the spread of the replicates says little.
  if (designs > 1 && std::min(share, 1 - share) * trials >= 2 * designs) {
    double variance = 0;
    for (std::size_t r = 0; r < hits.size(); ++r)
      variance += std::pow((static_cast<double>(hits[r]) - share * static_cast<double>(members[r])) / n, 2);
    // A replicate's count is a whole number, so their agreement shows no more than that.
    variance = std::max(variance * designs / (designs - 1), designs / 4 / (trials * trials));
    trials = share * (1 - share) / variance * std::pow(1.959963984540054 / replicate_t, 2);
  }
  return {share, wilson(share, trials)};
}

double Histogram::quantile(double level) const {
  double wanted = level * static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const auto here = static_cast<double>(counts[k]);
    if (here > 0 && wanted <= here) return std::lerp(edges[k], edges[k + 1], wanted / here);
    wanted -= here;
  }
  return edges.back();
}

void Histogram::drop_empty_bins() {
  Histogram kept;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    if (counts[k] == 0 && k > 0 && counts[k - 1] == 0) continue;
    kept.edges.push_back(edges[k]);
    kept.counts.push_back(counts[k]);
  }
  kept.edges.push_back(edges.back());
  *this = std::move(kept);
}

Histogram Histogram::coarsened(int bins) const {
  const double width = (edges.back() - edges.front()) / bins;
  Histogram coarse{{edges.front()}, {}};
  u64 gathered = 0;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    gathered += counts[k];
    if (edges[k + 1] - coarse.edges.back() < width && k + 1 < counts.size()) continue;
    coarse.edges.push_back(edges[k + 1]);
    coarse.counts.push_back(std::exchange(gathered, 0));
  }
  return coarse;
}

Distribution distribution_of(const Totals& totals, kernels::Cells cells, const std::function<double(int)>& bin_start) {
  Distribution distribution{totals.moments(cells), {}};
  const Moments& moments = distribution.moments;
  Histogram& histogram = distribution.histogram;
  u64 seen = 0;
  for (int bin = 0; bin < kernels::bins && seen < moments.count; ++bin) {
    const u64 count = totals.count(cells.sums + kernels::TallyLayout::moments + bin);
    seen += count;
    if (seen == 0) continue;
    histogram.edges.push_back(histogram.edges.empty() ? moments.low
                                                      : std::clamp(bin_start(bin), moments.low, moments.high));
    histogram.counts.push_back(count);
  }
  histogram.edges.push_back(moments.high);
  return distribution;
}

Distribution reversal_times(const Totals& totals, const kernels::TallyLayout& layout, int ordered_pair) {
  return distribution_of(totals, layout.reversal(ordered_pair), [&](int bin) {
    return layout.t_start + kernels::bin_start(bin) * (layout.t_end - layout.t_start);
  });
}

}  // namespace synbasin::host

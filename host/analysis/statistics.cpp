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

double Histogram::quantile(double level) const {
  double wanted = level * static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const auto here = static_cast<double>(counts[k]);
    if (here > 0 && wanted <= here) return std::lerp(edges[k], edges[k + 1], wanted / here);
    wanted -= here;
  }
  return edges.back();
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

#include "host/figures/histogram.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/math/real.hpp"

namespace synbasin::host {
namespace {

constexpr int drawn_bins = 48;
constexpr double outlying_share = 0.005;

// Of the members.
double share_below(const Histogram& fine, const Numbers& sums, double value) {
  const std::size_t after = std::ranges::upper_bound(fine.edges, value) - fine.edges.begin();
  if (after == 0 || after == fine.edges.size()) return after == 0 ? 0 : 1;
  return std::lerp(sums[after - 1], sums[after],
                   (value - fine.edges[after - 1]) / (fine.edges[after] - fine.edges[after - 1])) /
         sums.back();
}

}  // namespace

Panel histogram_panel(std::string title, std::string label, const Histogram& fine) {
  Numbers sums{0};
  for (const u64 count : fine.counts) sums.push_back(sums.back() + static_cast<double>(count));
  const double inner_low = fine.quantile(outlying_share);
  const double inner_high = fine.quantile(1 - outlying_share);
  const bool logarithmic = inner_low > 0 && inner_high > 30 * fine.quantile(0.25);
  const auto warp = [&](double value) {
    return logarithmic ? std::log10(std::max(value, kernels::above_zero)) : value;
  };
  const double inner = warp(inner_high) - warp(inner_low);
  const bool cuts_low = inner > 0 && warp(inner_low) - warp(fine.edges.front()) > inner / 2;
  const bool cuts_high = inner > 0 && warp(fine.edges.back()) - warp(inner_high) > inner / 2;
  const double low = warp(cuts_low ? inner_low : fine.edges.front());
  const double high = warp(cuts_high ? inner_high : fine.edges.back());
  Series bars{"", series_colour(0), Series::Style::bars};
  double before = cuts_low ? outlying_share : 0;
  for (int k = 0; k <= drawn_bins; ++k) {
    const double edge = std::lerp(low, high, static_cast<double>(k) / drawn_bins);
    bars.x.push_back(logarithmic ? std::pow(10, edge) : edge);
    const double below = k == drawn_bins && !cuts_high ? 1 : share_below(fine, sums, bars.x.back());
    if (k > 0) bars.y.push_back((below - std::exchange(before, below)) * drawn_bins / (high - low));
  }
  if (cuts_low || cuts_high) label += cuts_low && cuts_high ? " (1% beyond)" : " (0.5% beyond)";
  return {std::move(title),
          {std::move(label), logarithmic},
          {logarithmic ? "share per decade" : "density"},
          {std::move(bars)}};
}

}  // namespace synbasin::host

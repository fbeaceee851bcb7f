#include "host/statistics/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace synbasin::host {
namespace {

constexpr double arc_rounding = 1e-12;  // two ways to measure one arc differ by less

// A value, and how many members lie below it.
using Rank = std::pair<double, u64>;

// Adds the ranks of the edges of each of the tally's bins that holds a member.
template <class Edges>
void add_ranks(const RunTally& tally, u64 first_bin, int bins, const Edges& edges_of, std::vector<Rank>& ranks) {
  u64 below = 0;
  tally.sums.each_nonzero(
      [&](u64 cell, RunTally::Wide count) {
        const auto [from, to] = edges_of(static_cast<int>(cell - first_bin));
        ranks.emplace_back(from, below);
        ranks.emplace_back(to, below += static_cast<u64>(count));
      },
      first_bin, first_bin + bins);
}

Distribution from_ranks(const Moments& moments, std::vector<Rank> ranks) {
  for (Rank& rank : ranks) rank.first = std::clamp(rank.first, moments.low, moments.high);
  std::ranges::sort(ranks);
  Histogram histogram{{moments.low}, {}};
  u64 seen = 0;
  for (const auto& [edge, below] : ranks) {
    if (below <= seen && (edge == histogram.edges.back() || seen == moments.count)) continue;
    histogram.edges.push_back(edge);
    // Two sets of bins can round a value at an edge differently.
    histogram.counts.push_back(std::max(below, seen) - seen);
    seen = std::max(below, seen);
  }
  histogram.edges.back() = moments.high;
  return {moments, std::move(histogram)};
}

template <class Knots>
Distribution between_knots(const RunTally& tally, kernels::Cells cells, const Knots& knots) {
  // Where many members have one value, several knots do, and the bin that begins there holds them all.
  const auto edges_of = [&](int bin) {
    const double start = knots.bin_start(bin);
    const bool is_shared = std::count(knots.at, knots.at + Knots::count, start) > 1;
    return std::pair(start, is_shared ? start : knots.bin_start(bin + 1));
  };
  std::vector<Rank> ranks;
  add_ranks(tally, cells.sums + kernels::TallyLayout::mean, Knots::bins, edges_of, ranks);
  return from_ranks(tally.description({cells.sums + 1, cells.peaks}, tally.count(cells.sums)), std::move(ranks));
}

}  // namespace

Interval wilson(double share, double trials) {
  constexpr double z = 1.959963984540054;
  const double prior = z * z / trials;
  const double centre = (share + prior / 2) / (1 + prior);
  const double half = z * std::sqrt((share * (1 - share) + prior / 4) / trials) / (1 + prior);
  return {share == 0 ? 0 : centre - half, share == 1 ? 1 : centre + half};
}

Share share_of(const Sampling& sampling, const std::vector<u64>& hits, const std::vector<u64>& members, u64 settings) {
  const auto total = [](const std::vector<u64>& counts) {
    return static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  };
  const double n = total(members);
  if (n == 0) return {};
  const double share = total(hits) / n;
  // All settings of a grid share their draws, their rows of a table and their starts, so only those are trials.
  const double each = n / static_cast<double>(settings);
  double trials = sampling.is_random() ? std::min(n, sampling.trials()) : (each > 1 ? each : n);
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

void add_counts(std::vector<u64>& sum, const std::vector<u64>& more) {
  sum.resize(more.size());
  std::ranges::transform(sum, more, sum.begin(), std::plus<>());
}

double Histogram::quantile(double level) const {
  double wanted = level * static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const auto here = static_cast<double>(counts[k]);
    if (here > 0 && wanted <= here) {
      const double value = std::lerp(edges[k], edges[k + 1], wanted / here);
      return is_of_whole_numbers ? std::round(value) : value;
    }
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

Histogram Histogram::turned_to(double centre) const {
  std::vector<std::tuple<double, double, u64>> bins;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double turns = kernels::whole_turns((edges[k] + edges[k + 1]) / 2 - centre);
    if (counts[k] > 0) bins.emplace_back(edges[k] - turns, edges[k + 1] - turns, counts[k]);
  }
  std::ranges::sort(bins);
  Histogram turned{{std::get<0>(bins.front())}, {}};
  for (const auto& [from, to, count] : bins) {
    if (from > turned.edges.back()) {
      turned.edges.push_back(from);
      turned.counts.push_back(0);
    }
    turned.edges.push_back(std::max(to, turned.edges.back()));
    turned.counts.push_back(count);
  }
  return turned;
}

Histogram Histogram::coarsened(int bins) const {
  const double width = (edges.back() - edges.front()) / bins;
  Histogram coarse{{edges.front()}, {}};
  u64 gathered = 0;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    gathered += counts[k];
    // The last bin must have some width, or it has no density.
    if ((edges[k + 1] - coarse.edges.back() < width || edges[k + 1] == edges.back()) && k + 1 < counts.size()) continue;
    coarse.edges.push_back(edges[k + 1]);
    coarse.counts.push_back(std::exchange(gathered, 0));
  }
  return coarse;
}

Distribution reversal_times(const RunTally& tally, const kernels::TallyLayout& layout, int ordered_pair) {
  const kernels::Cells cells = layout.reversal(ordered_pair);
  const auto start = [&](int bin) {
    return bin == kernels::time_bins ? layout.t_end : layout.t_start + kernels::time_bin_start(bin) * layout.time_span;
  };
  std::vector<Rank> ranks;
  add_ranks(
      tally, cells.sums + kernels::TallyLayout::moments, kernels::time_bins,
      [&](int bin) { return std::pair(start(bin), start(bin + 1)); }, ranks);
  return from_ranks(tally.moments(cells), std::move(ranks));
}

Distribution outcome_values(const RunTally& tally, const kernels::TallyLayout& layout, int outcome) {
  const kernels::BinRange& range = layout.outcome_ranges[outcome];
  std::vector<Rank> ranks;
  add_ranks(
      tally, layout.outcome_relative_bins(outcome), kernels::relative_bins,
      [](int bin) {
        const bool negative = bin < kernels::zero_bin;
        return std::pair(kernels::relative_bin_edge(bin, negative), kernels::relative_bin_edge(bin, !negative));
      },
      ranks);
  std::erase_if(ranks, [&](const Rank& rank) { return range.resolves(rank.first); });
  add_ranks(
      tally, layout.outcome_even_bins(outcome), kernels::even_bins,
      [&](int bin) {
        return std::pair(bin == 0 ? -HUGE_VAL : range.bin_start(bin),
                         bin + 1 == kernels::even_bins ? HUGE_VAL : range.bin_start(bin + 1));
      },
      ranks);
  return from_ranks(tally.moments(layout.outcome(outcome)), std::move(ranks));
}

Distribution band_values(const RunTally& tally, const kernels::TallyLayout& layout, int k) {
  return between_knots(tally, layout.band(k), layout.band_knots(k));
}

Distribution point_values(const RunTally& tally, const kernels::TallyLayout& layout, u64 point, int column) {
  return between_knots(tally, layout.point_spread(point, column), layout.point_knots(point, column));
}

Moments pooled(const Moments& one, const Moments& other) {
  if (one.count == 0 || other.count == 0) return one.count == 0 ? other : one;
  const auto a = static_cast<double>(one.count);
  const auto b = static_cast<double>(other.count);
  const double apart = other.mean - one.mean;
  const double squares = (a - 1) * one.sd * one.sd + (b - 1) * other.sd * other.sd + apart * apart * a * b / (a + b);
  return {one.count + other.count, one.mean + apart * b / (a + b), std::sqrt(squares / (a + b - 1)),
          std::min(one.low, other.low), std::max(one.high, other.high)};
}

Moments final_moments(const RunTally& tally, const kernels::TallyLayout& layout, std::span<const unsigned char> roles,
                      int i) {
  Moments moments = tally.moments(layout.final_state(i));
  if (roles[i] != kernels::angle_role || moments.count == 0) return moments;
  const auto k = static_cast<int>(std::ranges::count(roles.first(i), kernels::angle_role));
  const auto part = [&](int which) { return tally.moments(layout.final_angle(k, which)); };
  const Moments from_zero = part(kernels::angle_from_zero);
  if (from_zero.high - from_zero.low < moments.high - moments.low - arc_rounding) moments = from_zero;
  // On so short an arc the two kinds agree, and the linear one keeps its digits.
  constexpr double short_arc = 1e-3;
  if (moments.high - moments.low > short_arc) {
    const double cosine = part(kernels::angle_cosine).mean;
    const double sine = part(kernels::angle_sine).mean;
    const auto n = static_cast<double>(moments.count);
    const double middle = (moments.low + moments.high) / 2;
    moments.mean = middle + kernels::difference(true, std::atan2(sine, cosine), middle);
    moments.sd = std::sqrt(-2 * std::log(std::clamp(std::hypot(sine, cosine), kernels::above_zero, 1.0)) * n / (n - 1));
    moments.low = std::min(moments.low, moments.mean);
    moments.high = std::max(moments.high, moments.mean);
  }
  const double turns = kernels::whole_turns_of_place(moments.mean);
  return {moments.count, moments.mean - turns, moments.sd, moments.low - turns, moments.high - turns};
}

}  // namespace synbasin::host

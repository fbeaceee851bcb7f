#include "host/report/input_spreads.hpp"

#include <algorithm>
#include <cmath>

#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

// One input among the members of one group.
struct InputSpread {
  Moments moments;
  std::vector<u64> bins;
};

// The mutual information of an input's bin and the group, over the entropy of the group. What chance alone would give
// is taken off, as Miller and Madow do.
double separation_of(const std::vector<InputSpread>& by_group) {
  std::vector<u64> by_bin;
  double members = 0;
  for (const InputSpread& spread : by_group) {
    add_counts(by_bin, spread.bins);
    members += static_cast<double>(spread.moments.count);
  }
  double entropy = 0;
  double shared = 0;
  double freedom = 1 - static_cast<double>(by_bin.size() - std::ranges::count(by_bin, 0));
  for (const InputSpread& spread : by_group) {
    const double share = static_cast<double>(spread.moments.count) / members;
    if (share == 0) continue;
    entropy -= share * std::log(share);
    --freedom;
    for (std::size_t b = 0; b < by_bin.size(); ++b) {
      if (spread.bins[b] == 0) continue;
      const auto count = static_cast<double>(spread.bins[b]);
      shared += count / members * std::log(count / (share * static_cast<double>(by_bin[b])));
      ++freedom;
    }
  }
  return entropy > 0 ? std::clamp((shared - std::max(freedom, 0.0) / (2 * members)) / entropy, 0.0, 1.0) : 0;
}

// The two outer bins hold the few members beyond the pilot's, and join their neighbours.
Json describe_input(const InputSpread& spread, const kernels::InputKnots& knots, const Moments& all) {
  Numbers edges(knots.at, knots.at + kernels::InputKnots::count);
  edges.front() = std::min(edges.front(), all.low);
  edges.back() = std::max(edges.back(), all.high);
  std::vector<u64> counts(spread.bins.begin() + 1, spread.bins.end() - 1);
  counts.front() += spread.bins.front();
  counts.back() += spread.bins.back();
  const Moments& moments = spread.moments;
  return {{"mean", moments.mean},
          {"sd", moments.sd},
          {"min", moments.low},
          {"max", moments.high},
          {"histogram", {{"edges", edges}, {"counts", counts}}}};
}

}  // namespace

Json report_inputs_by_group(Report& report, const Job& job, const InputGroups& groups, int inputs, Json& described,
                            const std::string& table_name, const std::string& key) {
  const std::vector<Input> kept = job.study.kept_inputs();
  Table table = make_table(table_name, {key, "input", "mean", "sd", "min", "max", "separation"});
  std::vector<std::pair<double, std::string>> ranking;
  for (int k = 0; k < inputs; ++k) {
    std::vector<InputSpread> by_group(described.size(), {{}, std::vector<u64>(kernels::InputKnots::bins)});
    for (int part = 0; part < std::ssize(groups.group_of_part); ++part) {
      if (groups.group_of_part[part] < 0) continue;
      InputSpread& spread = by_group[groups.group_of_part[part]];
      const kernels::Cells cells = groups.cells(part, k);
      spread.moments = pooled(spread.moments, groups.tally.moments(cells));
      add_counts(spread.bins,
                 groups.tally.counts(cells.sums + kernels::TallyLayout::moments, kernels::InputKnots::bins));
    }
    Moments all;
    for (const InputSpread& spread : by_group) all = pooled(all, spread.moments);
    // The members of a checkpoint of format 1 have left no inputs.
    if (all.count != groups.count) continue;
    ranking.emplace_back(separation_of(by_group), kept[k].name);
    for (std::size_t g = 0; g < by_group.size(); ++g) {
      const Moments& moments = by_group[g].moments;
      described[g]["inputs"][kept[k].name] = describe_input(by_group[g], job.layout.input_knots(k), all);
      add_row(table, {described[g][key].get<int>(), kept[k].name, moments.mean, moments.sd, moments.low, moments.high,
                      ranking.back().first});
    }
  }
  if (!ranking.empty()) report.tables.push_back(std::move(table));
  std::ranges::stable_sort(ranking, std::greater<>(), [](const auto& one) { return one.first; });
  Json list = Json::array();
  for (const auto& [separation, name] : ranking) {
    if (described.size() > 1) list.push_back({{"input", name}, {"separation", separation}});
  }
  return list;
}

void tabulate_separation(Report& report, const std::string& title, const std::string& what, const Json& ranking) {
  TextRows rows{{"input", "alone, tells this share of the " + what}};
  for (const Json& one : ranking)
    rows.push_back({one["input"], fmt::format("{:.1f}%", 100 * one["separation"].get<double>())});
  report.tabulate(title, rows, "lr", 8);
}

}  // namespace synbasin::host

#include "host/report/multistability.hpp"

#include <numeric>

#include "host/ensemble/draw_layout.hpp"
#include "host/report/input_spreads.hpp"
#include "host/statistics/statistics.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// A basin that this many starts find in all but one draw of twenty.
double smallest_basin_found(u64 starts) { return 1 - std::pow(0.05, 1 / static_cast<double>(starts)); }

Json describe_draws(const Job& job, u64 count, u64 all) {
  const double fraction = all == 0 ? 0 : static_cast<double>(count) / static_cast<double>(all);
  const bool is_exact = all == 0 || !job.sweep.moving;
  return {{"count", count},
          {"fraction", fraction},
          {"ci95", is_exact ? Interval{fraction, fraction}
                            : wilson(fraction, std::min(static_cast<double>(all), job.study.sampling.trials()))}};
}

// From the counts of each class.
Json list_classes(const Job& job, const std::vector<u64>& counts) {
  Json list = Json::array();
  for (int which = 0; which < DrawLayout::undecided; ++which) {
    if (counts[which] == 0) continue;
    list.push_back({{"attractors", which}});
    list.back().update(describe_draws(job, counts[which], std::accumulate(counts.begin(), counts.end(), u64{0})));
  }
  return list;
}

void tabulate_classes(Report& report, u64 draws, u64 starts) {
  Table table = make_table("multistability", {"attractors", "count", "fraction", "ci95_low", "ci95_high"});
  TextRows rows{{"attractors", "share", "95% interval", "draws"}};
  const auto add = [&](const std::string& name, double attractors, const Json& row) {
    add_row(table, {attractors, row["count"].get<u64>(), row["fraction"].get<double>(), row["ci95"][0].get<double>(),
                    row["ci95"][1].get<double>()});
    rows.push_back({name, percent(row["fraction"]),
                    fmt::format("{} to {}", percent(row["ci95"][0]), percent(row["ci95"][1])),
                    with_commas(row["count"])});
  };
  for (const Json& row : report.json["multistability"]) {
    const int attractors = row["attractors"];
    add(fmt::format("{}{}", attractors, attractors == DrawLayout::most_counted ? " or more" : ""), attractors, row);
  }
  if (const Json& undecided = report.json["draws"]["undecided"]; undecided["count"] != 0)
    add("undecided", missing, undecided);
  report.tables.push_back(std::move(table));
  report.tabulate(fmt::format("Attractors of each of {} draws, whose {} starts can miss a basin of under {:.2g}%",
                              with_commas(draws), with_commas(starts), 100 * smallest_basin_found(starts)),
                  rows, "lrrr");
}

void report_largest_basins(Report& report, const DrawLayout& layout, const RunTally& tally) {
  const std::vector<u64> counts = tally.counts(layout.largest_basin(0), layout.starts + 1);
  const auto all = static_cast<double>(std::accumulate(counts.begin(), counts.end(), u64{0}));
  if (all == 0) return;
  Json& json = report.json["draws"]["largest_basin"] = {{"mean", 0.0}};
  Table table = make_table("largest-basin", {"share", "count"});
  double below = 0;
  for (u64 members = 0; members <= layout.starts; ++members) {
    if (counts[members] == 0) continue;
    const double share = static_cast<double>(members) / static_cast<double>(layout.starts);
    const double before = std::exchange(below, below + static_cast<double>(counts[members]));
    json["mean"] = json["mean"].get<double>() + share * (below - before) / all;
    for (const double level : {0.05, 0.25, 0.5, 0.75, 0.95}) {
      if (before < level * all && level * all <= below) json["quantiles"][fmt::to_string(level)] = share;
    }
    add_row(table, {share, counts[members]});
  }
  report.tables.push_back(std::move(table));
  report.say("A draw's largest basin holds {} of its starts on average, and {} or less in one draw of twenty.\n",
             percent(json["mean"]), percent(json["quantiles"]["0.05"]));
}

}  // namespace

void report_multistability(Report& report, const Job& job, const Ensemble& ensemble) {
  const DrawLayout layout(job);
  const RunTally& tally = ensemble.by_draw;
  const u64 draws = ensemble.done / layout.starts;
  std::vector<u64> counts(DrawLayout::classes);
  for (u64 point = 0; point < layout.points; ++point) {
    const std::vector<u64> here = tally.counts(DrawLayout::count(point, 0), DrawLayout::classes);
    add_counts(counts, here);
    if (report.json.contains("sweep")) report.json["sweep"][point]["multistability"] = list_classes(job, here);
  }
  report.json["multistability"] = list_classes(job, counts);
  report.json["draws"] = {{"count", draws},
                          {"starts", layout.starts},
                          {"smallest_basin", smallest_basin_found(layout.starts)},
                          {"undecided", describe_draws(job, counts[DrawLayout::undecided], draws)},
                          {"diverging", describe_draws(job, tally.count(DrawLayout::with_divergence), draws)}};
  tabulate_classes(report, draws, layout.starts);
  report_largest_basins(report, layout, tally);

  InputGroups groups{
      tally, [&](int which, int k) { return layout.input(which, k); }, {}, draws - counts[DrawLayout::undecided]};
  for (int which = 0, listed = 0; which < DrawLayout::undecided; ++which)
    groups.group_of_part.push_back(counts[which] > 0 ? listed++ : -1);
  const Json ranking = report_inputs_by_group(report, job, groups, layout.inputs, report.json["multistability"],
                                              "multistability-inputs", "attractors");
  if (ranking.empty()) return;
  report.json["draws"]["separating_inputs"] = ranking;
  tabulate_separation(report, "Inputs that decide how many attractors a draw has", "count", ranking);
}

}  // namespace synbasin::host

#include "host/report/risks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/report/input_spreads.hpp"
#include "host/report/table.hpp"
#include "host/statistics/statistics.hpp"

namespace synbasin::host {
namespace {

using ByReplicate = std::vector<u64>;

void report_survivors(Report& report, const Job& job, const Basins& basins) {
  const Model& model = job.study.model;
  ByReplicate all;
  std::map<std::vector<int>, ByReplicate> by_set;
  for (const Fate& fate : basins.fates) {
    add_counts(all, fate.by_replicate);
    if (fate.is_attractor()) add_counts(by_set[fate.survivors], fate.by_replicate);
  }
  if (model.species().empty() || by_set.empty()) return;
  const auto describe = [&](const ByReplicate& hits, Table& table, const std::string& name) {
    const Share share = share_of(job.study.sampling, hits, all, job.sweep.settings);
    const u64 count = std::accumulate(hits.begin(), hits.end(), u64{0});
    add_row(table, {name, count, share.fraction, share.ci95[0], share.ci95[1]});
    return Json{{"count", count}, {"fraction", share.fraction}, {"ci95", share.ci95}};
  };
  Table sets = make_table("survivor-sets", {"survivors", "count", "fraction", "ci95_low", "ci95_high"});
  for (const auto& [survivors, hits] : by_set) {
    report.json["survivor_sets"].push_back({{"survivors", names_of(model, survivors)}});
    report.json["survivor_sets"].back().update(
        describe(hits, sets, fmt::to_string(fmt::join(names_of(model, survivors), " "))));
  }
  Table losses = make_table("losses", {"species", "count", "fraction", "ci95_low", "ci95_high"});
  TextRows rows{{"species", "share", report.random ? "95% interval" : ""}};
  for (const int i : model.species()) {
    ByReplicate hits(all.size());
    for (const auto& [survivors, more] : by_set) {
      if (std::ranges::count(survivors, i) == 0) add_counts(hits, more);
    }
    const Json json = report.json["losses"][model.variables[i]] = describe(hits, losses, model.variables[i]);
    if (json["count"] != 0)
      rows.push_back({model.variables[i], percent(json["fraction"]),
                      report.random ? percent(json["ci95"][0]) + " to " + percent(json["ci95"][1]) : ""});
  }
  report.tables.push_back(std::move(sets));
  report.tables.push_back(std::move(losses));
  if (rows.size() > 1 && by_set.size() > 1) report.tabulate("Species that are lost", rows, "lrr", 20);
}

void report_inputs_by_fate(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  if (basins.fates.empty() || std::ssize(basins.id_of_entry) > job.layout.input_entries()) return;
  const InputGroups groups{ensemble.tally, [&](int e, int k) { return job.layout.input(e, k); }, basins.id_of_entry,
                           ensemble.done};
  const Json ranking =
      report_inputs_by_group(report, job, groups, job.layout.shape.inputs, report.json["fates"], "inputs", "id");
  if (ranking.empty()) return;
  report.json["separating_inputs"] = ranking;
  tabulate_separation(report, "Inputs that separate the fates", "fate", ranking);
}

}  // namespace

void report_risks(Report& report, const Job& job, const Ensemble& ensemble, const Basins& basins) {
  report_survivors(report, job, basins);
  report_inputs_by_fate(report, job, ensemble, basins);
}

}  // namespace synbasin::host
